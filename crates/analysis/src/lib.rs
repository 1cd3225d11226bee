//! One request for each epifit command, from options and tables to a finished result.

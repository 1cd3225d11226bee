library(testthat)
library(epifit)

test_check("epifit")

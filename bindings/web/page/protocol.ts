/** What the page, its worker and the module say to each other. */

export interface OptionInfo {
  name: string;
  /** What messages call it, between curly quotes. */
  label: string;
  help: string;
  kind:
    | "switch"
    | "table"
    | "path"
    | "side_table"
    | "integer"
    | "number"
    | "text"
    | "choice"
    | "compound";
  placeholder: string;
  default: string | null;
  choices: { name: string; help: string }[];
  is_required: boolean;
  is_repeatable: boolean;
  heading: string | null;
}

/** The texts of an option, or true for a switch that is on. */
export type Value = string[] | true;

/** A filled form. Each of its tables is the name of an example. */
export interface Starter {
  command: string;
  options: Record<string, Value>;
  tables: Record<string, string>;
}

export interface Command {
  name: string;
  /** The data that it is for. */
  heading: string;
  about: string;
  details: string;
  is_simulator: boolean;
  options: OptionInfo[];
  starter: Starter | null;
}

export interface Example {
  name: string;
  description: string;
  text: string;
  starter: Starter | null;
}

export interface Catalogue {
  version: string;
  largest_file: number;
  commands: Command[];
  examples: Example[];
}

/** The top of a file, as one command sees it. */
export interface Outline {
  sheets: string[];
  sheet: string | null;
  names: string[];
  roles: [role: string, header: string | null][];
  rows: [line: number, cells: string[]][];
}

export interface Suggestion {
  command: string;
  recorded: string;
  learn: string;
  options: [name: string, value: string][];
}

export interface Glance {
  outlines: Record<string, Outline>;
  suggestions: Suggestion[];
}

export interface Outcome {
  report: { page: string; json: string } | null;
  tables: { name: string; rows: number; csv: string }[];
  seed: string;
  notes: string[];
  warnings: string[];
}

/** Why there is no answer, with the lines of a file that are at fault. */
export interface Refusal {
  refusal: string;
  lines: number[];
}

export interface Answers {
  catalogue: Catalogue;
  glance: Glance;
  run: Outcome;
}

export interface Question {
  kind: keyof Answers;
  /** By the option that each is given to. */
  files: Record<string, File>;
  details: object;
}

export interface Progress {
  task: string;
  done: number;
  total: number;
}

/** The worker is first sent the packed module, and then one question at a time. */
export type ToWorker = string | Question;

/** After a fault the module's memory cannot be trusted. */
export type FromWorker = { progress: Progress } | { answer: string } | { fault: string };

export function isRefusal(answer: object): answer is Refusal {
  return "refusal" in answer;
}

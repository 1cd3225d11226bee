/** The same analysis as the command line, R and Python would ask for it. */

import type { Entries } from "./entries";
import type { OptionInfo, Value } from "./protocol";

type Argument = [option: OptionInfo, value: Value];

export type Calls = Record<"Command line" | "R" | "Python", string>;

export function calls(entries: Entries, files: Record<string, File>, seed?: string): Calls {
  const { command } = entries;
  const given = new Map(entries.given());
  for (const [name, file] of Object.entries(files)) given.set(name, [file.name]);
  if (seed !== undefined) given.set("seed", [seed]);
  const all = command.options.flatMap((option): Argument[] => {
    const value = given.get(option.name);
    if (value === undefined) return [];
    return [[option, option.kind === "side_table" ? [`${option.name}.csv`] : value]];
  });
  all.sort(([a], [b]) => Number(b.name === "file") - Number(a.name === "file"));
  const name = command.name.replace(/[ -]/g, "_");
  const inR = all.map((it) => keyword(it, " = ", "TRUE", (items) => `c(${items})`));
  const inPython = all.map((it) => keyword(it, "=", "True", (items) => `[${items}]`));
  return {
    "Command line": ["epifit", command.name, ...all.flatMap(flags)].join(" "),
    R: `epifit::${name}(${inR.join(", ")})`,
    Python: `epifit.${name}(${inPython.join(", ")})`,
  };
}

function flags([{ name }, value]: Argument): string[] {
  const flag = `--${name.replaceAll("_", "-")}`;
  if (value === true) return [flag];
  const dashed = (text: string): boolean => text.startsWith("-");
  if (name === "file") return value.map((path) => quoted(dashed(path) ? `./${path}` : path));
  return value.map((text) => `${flag}${dashed(text) ? "=" : " "}${quoted(text)}`);
}

function quoted(word: string): string {
  return /^[\w=+.,:/@%-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function keyword(
  [{ name, kind }, value]: Argument,
  equals: string,
  yes: string,
  list: (items: string) => string,
): string {
  if (value === true) return name + equals + yes;
  const isNumber = (text: string): boolean =>
    (kind === "number" || kind === "integer") && String(Number(text)) === text && isFinite(+text);
  const items = value.map((text) => (isNumber(text) ? text : JSON.stringify(text))).join(", ");
  return (name === "file" ? "" : name + equals) + (value.length > 1 ? list(items) : items);
}

/** The first rows of the file, as they were read. */

import { aside, element, select } from "./dom";
import type { Child } from "./dom";
import type { Outline } from "./protocol";

const MOST_COLUMNS = 200;

/** The rows whose lines are among the `refused` are marked. */
export function rowsTable(
  label: string,
  { names, rows }: Pick<Outline, "names" | "rows">,
  refused: number[] = [],
): HTMLElement {
  const row = ([line, cells]: Outline["rows"][number]): HTMLElement =>
    element(
      "tr",
      { className: refused.includes(line) ? "refused" : "" },
      element("th", { scope: "row" }, String(line)),
      ...cells.slice(0, MOST_COLUMNS).map((cell) => element("td", {}, cell)),
    );
  const headings = ["Line", ...names.slice(0, MOST_COLUMNS)];
  const table = element(
    "table",
    {},
    element(
      "thead",
      {},
      element("tr", {}, ...headings.map((it) => element("th", { scope: "col" }, it))),
    ),
    element("tbody", {}, ...rows.map(row)),
  );
  return element(
    "div",
    { className: "scrolls", role: "region", ariaLabel: label, tabIndex: 0 },
    table,
  );
}

export function preview(
  name: string,
  outline: Outline,
  refused: number[],
  onSheet: (sheet: string) => void,
): Child[] {
  const sheets = outline.sheets.map((sheet): [string, string] => [sheet, sheet]);
  const label = `The first rows of ${name}`;
  return [
    element("h3", {}, label),
    sheets.length > 1 &&
      element(
        "label",
        { className: "row" },
        "Sheet",
        Object.assign(select(sheets, outline.sheet ?? "", onSheet), { id: "sheets" }),
      ),
    outline.names.length > 0
      ? rowsTable(label, outline, refused)
      : aside("There is nothing in it."),
  ];
}

/** The report, and the ways to keep it. */

import type { Calls } from "./calls";
import { aside, button, element, folded } from "./dom";
import type { Child } from "./dom";
import { asSvg } from "./plots";
import type { Outcome } from "./protocol";

const FIRST_LINES = 9;
const PLOTS = ":is(figure, section.estimates)";

function save(name: string, type: string, content: string): void {
  const href = URL.createObjectURL(new Blob([content], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The report in a frame that may run no script. */
function frame(page: string, onLoad: (body: HTMLElement) => void): HTMLIFrameElement {
  const made = element("iframe", { title: "Report" });
  made.sandbox.add("allow-same-origin");
  made.onload = () => made.contentDocument && onLoad(made.contentDocument.body);
  made.srcdoc = page;
  return made;
}

/** A plot is laid out at one width, whatever the screen's. */
function savePlot(page: string, place: number, name: string): void {
  const offstage = frame(page, (body) => {
    const figure = body.querySelectorAll(PLOTS)[place];
    if (figure) save(name, "image/svg+xml", asSvg(figure));
    offstage.remove();
  });
  document.body.append(Object.assign(offstage, { className: "offstage", inert: true }));
}

function saves(title: string, ...buttons: Child[]): HTMLElement {
  const row = element("div", { className: "row saves" }, ...buttons);
  return element("div", { role: "group", ariaLabel: title }, element("h3", {}, title), row);
}

function report(stem: string, { page, json }: NonNullable<Outcome["report"]>): Child[] {
  const plots = saves("Save a plot as SVG");
  const shown = frame(page, (body) => {
    new ResizeObserver(() => (shown.style.height = `${body.scrollHeight + 2}px`)).observe(body);
    const titles = [...body.querySelectorAll(`${PLOTS} h2`)].map((title) => title.textContent);
    const buttons = titles.map((title, at) =>
      button(title, () => savePlot(page, at, `${stem}-plot-${at + 1}.svg`)),
    );
    plots.lastElementChild?.replaceChildren(...buttons);
    plots.hidden = buttons.length === 0;
  });
  const whole = element(
    "div",
    { className: "row" },
    button("Save the report", () => save(`${stem}.html`, "text/html", page)),
    button("Save the JSON", () => save(`${stem}.json`, "application/json", json)),
  );
  return [whole, shown, plots];
}

function code(language: string, text: string): HTMLElement {
  const shown = element("pre", {}, text);
  const status = element("span", { role: "status", className: "aside" });
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      status.textContent = "Copied.";
    } catch {
      getSelection()?.selectAllChildren(shown);
      status.textContent = "The browser did not allow that. The text is selected, for you to copy.";
    }
  };
  return folded(
    language,
    false,
    shown,
    element("div", { className: "row" }, button(`Copy for ${language}`, copy), status),
  );
}

/** `onUse` takes a simulator's rows as the data of an analysis. */
export function result(
  command: string,
  outcome: Outcome,
  calls: Calls,
  onUse: (file: File) => void,
): Child[] {
  const stem = `epifit-${command.replace(" ", "-")}`;
  // Without the mark of UTF-8, Excel garbles accents.
  const tables = outcome.tables.map(({ name, csv }) =>
    button(name, () => save(`${stem}-${name}.csv`, "text/csv", `\ufeff${csv}`)),
  );
  const rows = outcome.report ? undefined : outcome.tables.find(({ name }) => name === "output");
  return [
    ...outcome.warnings.map((warning) => element("p", { className: "warning" }, warning)),
    ...outcome.notes.map(aside),
    ...(outcome.report ? report(stem, outcome.report) : []),
    rows && element("p", {}, `Rows drawn: ${rows.rows.toLocaleString("en")}. They begin:`),
    rows && element("pre", {}, rows.csv.split("\n", FIRST_LINES).join("\n")),
    rows && button("Analyse these rows", () => onUse(new File([rows.csv], "simulated.csv"))),
    saves("Save a table as CSV", ...tables),
    element("h3", {}, "The same in code"),
    ...Object.entries(calls).map(([language, text]) => code(language, text)),
  ];
}

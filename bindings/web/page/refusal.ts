/** A refusal, shown beside the rows or the field that it is about. */

import { button, byId, element } from "./dom";
import type { Command } from "./protocol";

export function clearRefusal(): void {
  document.querySelector(".refusal")?.remove();
  for (const marked of document.querySelectorAll(".refused")) marked.classList.remove("refused");
  for (const input of document.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
}

/** The fields that a message names, with their labels, in the order in which it names them. */
function fieldsNamed(message: string, command: Command | undefined): [string, HTMLElement][] {
  const named = new Map<string, HTMLElement>();
  for (const [, label] of message.matchAll(/“([^:”]+)[:”]/g)) {
    const name = command?.options.find((option) => option.label === label)?.name;
    const roles = name === "column" ? document.getElementById("field-roles") : null;
    const field = roles ?? document.getElementById(`field-${name}`);
    if (label && field) named.set(roles ? "Column roles" : label, field);
  }
  return [...named];
}

function controlOf(field: HTMLElement): HTMLElement | null {
  return field.querySelector("input, select, textarea");
}

/** A refusal of `"rows"` stands under them, and one of the `"file"` does unless it names a field. */
export function showRefusal(
  message: string,
  about: "rows" | "file" | "options",
  command?: Command,
): void {
  const fields = fieldsNamed(message, command);
  const beside = about === "rows" ? undefined : fields[0]?.[1];
  for (const [, field] of fields) {
    field.closest("details")?.setAttribute("open", "");
    field.classList.add("refused");
  }
  const ways = fields
    .filter(([, field]) => field !== beside)
    .map(([label, field]) => button(`Go to ${label}`, () => controlOf(field)?.focus()));
  const box = element(
    "div",
    { className: "refusal", role: "alert", tabIndex: -1 },
    message,
    ways.length > 0 && element("div", { className: "row" }, ...ways),
  );
  if (beside) controlOf(beside)?.setAttribute("aria-invalid", "true");
  (beside ?? byId(about === "options" ? "run-refusal" : "data-refusal")).append(box);
  box.focus({ preventScroll: true });
  box.scrollIntoView({ block: "center" });
}

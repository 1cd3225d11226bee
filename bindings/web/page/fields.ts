/** The field of one option, from its entry in the catalogue. */

import { aside, element, select } from "./dom";
import type { Entries } from "./entries";
import type { OptionInfo, Outline } from "./protocol";

export interface FieldContext {
  entries: Entries;
  /** The file's own headers. */
  headers: string[];
  /** Takes a further table, and gives the words that say how that went. */
  attach: (option: string, file: File | undefined) => Promise<string>;
}

export function field(option: OptionInfo, context: FieldContext): HTMLElement {
  const { name, kind } = option;
  const title = option.label + (option.is_required ? " (required)" : "");
  const help = Object.assign(aside(helpOf(option)), { id: `help-${name}` });
  const frame = { className: "field", id: `field-${name}` };
  if (option.is_repeatable && namesColumns(option, context)) {
    const set = element(
      "fieldset",
      frame,
      element("legend", {}, title),
      help,
      picks(name, context),
    );
    set.setAttribute("aria-describedby", help.id);
    return set;
  }
  const input = Object.assign(control(option, context), { id: `option-${name}` });
  input.setAttribute("aria-describedby", help.id);
  if (kind === "switch" || kind === "side_table") {
    return element("div", frame, element("label", {}, input, ` ${title}`), help);
  }
  const label = element("label", { htmlFor: input.id }, title);
  return element(
    "div",
    frame,
    label,
    help,
    input,
    kind === "table" && attachment(name, input, context),
  );
}

function namesColumns({ placeholder }: OptionInfo, { headers }: FieldContext): boolean {
  return /^COLUMNS?$/.test(placeholder) && headers.length > 0;
}

function helpOf(option: OptionInfo): string {
  const choices = option.choices.filter((it) => it.help).map((it) => `${it.name}: ${it.help}`);
  const isLines = option.is_repeatable && !/^COLUMNS?$/.test(option.placeholder);
  const sentences = [option.help.replace(/ \[default: (.*)\]$/, ". Default: $1"), ...choices];
  return [...sentences, ...(isLines ? ["One a line"] : [])].join(". ") + ".";
}

function control(option: OptionInfo, context: FieldContext): HTMLElement {
  const { name, kind } = option;
  const { entries, headers } = context;
  const texts = entries.texts(name);
  if (kind === "table") return element("input", { type: "file" });
  if (kind === "switch" || kind === "side_table") {
    const box = element("input", { type: "checkbox", checked: entries.options.has(name) });
    box.onchange = () => entries.set(name, box.checked);
    return box;
  }
  if (kind === "choice" || namesColumns(option, context)) {
    const known = kind === "choice" ? option.choices.map((it) => it.name) : headers;
    const words = [...new Set([...known, ...texts])].map((word): [string, string] => [word, word]);
    const unset = option.default === null ? "Not set" : `Default: ${option.default}`;
    return select([["", unset], ...words], texts[0] ?? "", (word) => entries.set(name, [word]));
  }
  const properties = {
    value: texts.join("\n"),
    placeholder: option.default ?? option.placeholder,
    spellcheck: false,
    autocapitalize: "off",
  };
  const input = option.is_repeatable
    ? element("textarea", { ...properties, rows: 2 })
    : element("input", { ...properties, type: "text" });
  input.oninput = () => entries.set(name, input.value.split("\n"));
  return input;
}

/** A box for each header, and for any name that an earlier file had. */
function picks(name: string, { entries, headers }: FieldContext): HTMLElement {
  const chosen = new Set(
    entries.texts(name).flatMap((text) => (headers.includes(text) ? text : text.split(","))),
  );
  const pick = (header: string): HTMLElement => {
    const box = element("input", { type: "checkbox", checked: chosen.has(header) });
    box.onchange = () => {
      if (box.checked) chosen.add(header);
      else chosen.delete(header);
      entries.set(name, [...chosen]);
    };
    return element("label", {}, box, ` ${header}`);
  };
  return element("div", { className: "picks" }, ...[...new Set([...headers, ...chosen])].map(pick));
}

function attachment(
  name: string,
  input: HTMLElement,
  { entries, attach }: FieldContext,
): HTMLElement {
  const chooser = input as HTMLInputElement;
  const status = element("span", { role: "status" });
  const remove = element("button", { type: "button", hidden: !entries.tables.has(name) }, "Remove");
  const take = async (file?: File): Promise<void> => {
    status.textContent = await attach(name, file);
    remove.hidden = !entries.tables.has(name);
  };
  const held = entries.tables.get(name);
  if (held) {
    const transfer = new DataTransfer();
    transfer.items.add(held);
    chooser.files = transfer.files;
  }
  chooser.onchange = () => take(chooser.files?.[0]);
  remove.onclick = () => {
    chooser.value = "";
    chooser.focus();
    return take();
  };
  return element("span", {}, status, " ", remove);
}

/** A list of the headers for each role that the command knows. */
export function rolesField({ roles }: Outline, { entries, headers }: FieldContext): HTMLElement {
  const list = ([role, found]: Outline["roles"][number]): HTMLElement => {
    const named = entries.roles.get(role) ?? "";
    const others = [...new Set([...headers, named])].filter(
      (it) => it && it !== found && it !== "none",
    );
    const words = others.map((header): [string, string] => [header, header]);
    if (found !== null) words.push(["none", "No column"]);
    const choose = (header: string): void => {
      if (header === "") entries.roles.delete(role);
      else entries.roles.set(role, header);
    };
    return element(
      "label",
      {},
      role,
      select([["", found ?? "No column"], ...words], named, choose),
    );
  };
  return element(
    "fieldset",
    { className: "field", id: "field-roles" },
    element("legend", {}, "Column roles"),
    aside("Which of your columns holds what. Most files need only a few of these."),
    element("div", { className: "roles" }, ...roles.map(list)),
  );
}

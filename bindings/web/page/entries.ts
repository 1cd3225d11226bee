/** What the user has entered for one command. */

import type { Command, Suggestion, Value } from "./protocol";

export class Entries {
  readonly options = new Map<string, Value>();
  /** The header that the user gave each role, or "none". */
  readonly roles = new Map<string, string>();
  /** Further tables, such as edges. */
  readonly tables = new Map<string, File>();

  constructor(readonly command: Command) {}

  /** The entries as they are now, whatever is typed later. */
  copy(): Entries {
    const copy = new Entries(this.command);
    this.options.forEach((value, name) => copy.options.set(name, value));
    this.roles.forEach((header, role) => copy.roles.set(role, header));
    return copy;
  }

  texts(name: string): string[] {
    const value = this.options.get(name);
    return Array.isArray(value) ? value : [];
  }

  /** Blank texts and false leave an option at its default. */
  set(name: string, value: string[] | boolean): void {
    const kept = Array.isArray(value) ? value.map((text) => text.trim()).filter(Boolean) : value;
    if (kept === false || (kept !== true && kept.length === 0)) this.options.delete(name);
    else this.options.set(name, kept);
  }

  follow({ options }: Suggestion): void {
    for (const [name, value] of options) {
      const split = value.indexOf("=");
      if (name === "column") this.roles.set(value.slice(0, split), value.slice(split + 1));
      else this.set(name, [value]);
    }
  }

  /** The options in the order of the catalogue, with the roles among them. */
  given(): [string, Value][] {
    const roles = [...this.roles].map(([role, header]) => `${role}=${header}`);
    const all = new Map(this.options);
    if (roles.length > 0) all.set("column", [...this.texts("column"), ...roles]);
    return this.command.options.flatMap(({ name }): [string, Value][] => {
      const value = all.get(name);
      return value === undefined ? [] : [[name, value]];
    });
  }
}

export function readsFile(command: Command): boolean {
  return command.options.some((option) => option.name === "file");
}

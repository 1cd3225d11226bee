/** What the user has given so far, and the page that shows it. */

import { analyses } from "./analyses";
import { calls } from "./calls";
import { aside, byId, fill } from "./dom";
import type { Engine } from "./engine";
import { Entries, readsFile } from "./entries";
import { form } from "./form";
import { copyOf, fileOf } from "./intake";
import { preview } from "./preview";
import { isRefusal } from "./protocol";
import type { Catalogue, Command, Example, Glance, Outline, Refusal, Starter } from "./protocol";
import { clearRefusal, showRefusal } from "./refusal";
import { result } from "./result";
import { Runner } from "./runner";

export class Session {
  private readonly runner = new Runner();
  /** By command, so that trying another analysis loses nothing. */
  private readonly entered = new Map<string, Entries>();
  private entries: Entries | undefined;
  private file: File | undefined;
  private description = "";
  /** The sheet that the user chose beside the rows. */
  private sheet: string | undefined;
  private glance: Glance | undefined;
  private changes = 0;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly reader: Engine,
  ) {
    this.showAnalyses();
  }

  /** A file with the name or the headers of the last is taken for its correction, and keeps the form. */
  async takeFile(chosen: File): Promise<void> {
    const file = await copyOf(chosen, this.catalogue.largest_file);
    clearRefusal();
    if (typeof file === "string") return showRefusal(file, "file");
    const headers = (): string => JSON.stringify(this.outline()?.names);
    const [lastName, lastHeaders] = [this.file?.name, headers()];
    if (!(await this.open(file, ""))) return;
    const isCorrection = file.name === lastName || headers() === lastHeaders;
    if (isCorrection && this.entries && readsFile(this.entries.command)) await this.look();
    else this.chooseLikeliest();
    this.show();
  }

  async takeExample(example: Example): Promise<void> {
    clearRefusal();
    if (example.starter && (await this.open(fileOf(example), example.description))) {
      this.forgetColumns();
      this.start(example.starter);
    }
  }

  async run(): Promise<void> {
    const { entries, changes } = this;
    if (!entries || this.runner.isBusy) return;
    clearRefusal();
    const { command } = entries;
    const files = Object.fromEntries(entries.tables);
    if (readsFile(command)) {
      if (!this.file)
        return showRefusal("This analysis needs your data. Give a file here first.", "file");
      files.file = this.file;
    }
    const asked = entries.copy();
    const answer = await this.runner.run(asked, files);
    if (answer === null) return;
    if (isRefusal(answer)) return this.refuse(answer, command);
    const code = calls(asked, files, command.is_simulator ? answer.seed : undefined);
    const use = (rows: File): void => void this.takeFile(rows).then(() => byId("browse").focus());
    fill(byId("outcome"), ...result(command.name, answer, code, use));
    byId("stale").hidden = changes === this.changes;
    byId("result").hidden = false;
    byId("result-title").focus({ preventScroll: true });
    byId("result").scrollIntoView();
  }

  /** The result on the page no longer follows from the form. */
  noteChange(): void {
    this.changes += 1;
    byId("stale").hidden = false;
  }

  /** Reads the top of the file again, as the form now says it is to be read. */
  async reread(): Promise<void> {
    clearRefusal();
    await this.look();
    this.show();
  }

  private async open(file: File, description: string): Promise<boolean> {
    const answer = await this.reader.ask({ kind: "glance", files: { file }, details: {} });
    if (answer && isRefusal(answer)) showRefusal(answer.refusal, "file");
    if (!answer || isRefusal(answer)) return false;
    [this.file, this.description, this.glance, this.sheet] = [file, description, answer, undefined];
    if (description === "") byId<HTMLSelectElement>("examples").value = "";
    return true;
  }

  /** The rows at these `lines` are fetched too. A wrong sheet or encoding is left for the run to refuse. */
  private async look(lines: number[] = []): Promise<void> {
    if (!this.file) return;
    const sheet = this.entries?.texts("sheet")[0] ?? this.sheet;
    const details = { sheet, encoding: this.entries?.texts("encoding")[0], lines };
    const answer = await this.reader.ask({ kind: "glance", files: { file: this.file }, details });
    if (answer && !isRefusal(answer)) this.glance = answer;
  }

  private async refuse({ refusal, lines }: Refusal, command: Command): Promise<void> {
    const isOfFile = this.file !== undefined && refusal.startsWith(this.file.name);
    const hasRows = isOfFile && lines.length > 0;
    if (hasRows) {
      await this.look(lines);
      this.showPreview(lines);
    }
    showRefusal(refusal, hasRows ? "rows" : isOfFile ? "file" : "options", command);
  }

  private forgetColumns(): void {
    for (const [name, { command }] of this.entered) {
      if (readsFile(command)) this.entered.delete(name);
    }
    this.entries = undefined;
  }

  private chooseLikeliest(): void {
    this.forgetColumns();
    const likeliest = this.glance?.suggestions[0]?.command;
    const command = this.catalogue.commands.find(({ name }) => name === likeliest);
    if (command) this.choose(command);
  }

  private choose(command: Command): void {
    this.entries = this.entered.get(command.name);
    if (this.entries) return;
    this.entries = new Entries(command);
    this.entered.set(command.name, this.entries);
    const suggestion = this.glance?.suggestions.find((it) => it.command === command.name);
    if (suggestion) this.entries.follow(suggestion);
    if (this.sheet && readsFile(command)) this.entries.set("sheet", [this.sheet]);
  }

  private start({ command: name, options, tables }: Starter): void {
    const command = this.catalogue.commands.find((it) => it.name === name);
    if (!command) return;
    this.entries = new Entries(command);
    this.entered.set(name, this.entries);
    for (const [option, value] of Object.entries(options)) this.entries.set(option, value);
    for (const [option, table] of Object.entries(tables)) {
      const example = this.catalogue.examples.find((it) => it.name === table);
      if (example && option !== "file") this.entries.tables.set(option, fileOf(example));
    }
    this.show();
  }

  private outline(): Outline | undefined {
    const outlines = this.glance?.outlines ?? {};
    return outlines[this.entries?.command.name ?? ""] ?? Object.values(outlines)[0];
  }

  /** The control that had the focus is made anew, and gets it back. */
  private show(): void {
    const focused = document.activeElement?.id;
    this.showAnalyses();
    this.showChoice();
    if (focused) document.getElementById(focused)?.focus();
  }

  private showAnalyses(): void {
    const onChoice = (command: Command): void => {
      clearRefusal();
      this.choose(command);
      this.showChoice();
    };
    const { commands } = this.catalogue;
    fill(
      byId("analyses"),
      analyses(commands, this.glance?.suggestions, this.entries?.command, onChoice),
    );
  }

  private showChoice(): void {
    this.noteChange();
    this.showPreview([]);
    const { entries, catalogue } = this;
    byId("form").hidden = !entries;
    if (!entries) return;
    const { command } = entries;
    const outline = readsFile(command) ? this.outline() : undefined;
    const attach = async (option: string, chosen?: File): Promise<string> => {
      const file = chosen && (await copyOf(chosen, catalogue.largest_file));
      if (file instanceof File) entries.tables.set(option, file);
      else entries.tables.delete(option);
      this.noteChange();
      return typeof file === "string" ? file : "";
    };
    const context = { entries, headers: outline?.names.filter(Boolean) ?? [], attach };
    const fillIn = (): void => void (command.starter && this.start(command.starter));
    fill(byId("fields"), ...form(catalogue, outline, context, fillIn));
  }

  private showPreview(refused: number[]): void {
    const outline = this.outline();
    if (!this.file || !outline) return;
    const onSheet = (sheet: string): void => void this.takeSheet(sheet);
    fill(
      byId("preview"),
      ...preview(this.file.name, outline, refused, onSheet),
      this.description && aside(this.description),
    );
  }

  /** Another sheet may suit other analyses, and every analysis then reads it. */
  private async takeSheet(sheet: string): Promise<void> {
    this.sheet = sheet;
    for (const entries of this.entered.values())
      if (readsFile(entries.command)) entries.set("sheet", [sheet]);
    await this.reread();
  }
}

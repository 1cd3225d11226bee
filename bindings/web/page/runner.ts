/** One run, with its progress and the way to cancel it. */

import { calls } from "./calls";
import { byId } from "./dom";
import { Engine } from "./engine";
import type { Entries } from "./entries";
import type { Outcome, Progress, Refusal } from "./protocol";

export class Runner {
  private readonly engine = new Engine();

  constructor() {
    byId("cancel").onclick = () => this.engine.cancel();
  }

  get isBusy(): boolean {
    return !byId("cancel").hidden;
  }

  /** Gives null if the run was cancelled. */
  async run(entries: Entries, files: Record<string, File>): Promise<Outcome | Refusal | null> {
    const { name: command, options: known } = entries.command;
    const isList = (name: string): boolean =>
      known.some((it) => it.name === name && it.is_repeatable);
    const options = entries
      .given()
      .map(([name, value]) => [name, value === true || isList(name) ? value : value[0]] as const);
    const details = {
      command,
      options: Object.fromEntries(options),
      call: calls(entries, files)["Command line"],
    };
    showBusy(true, "Working…");
    const answer = await this.engine.ask({ kind: "run", files, details }, showProgress);
    if (document.activeElement === byId("cancel")) byId("run").focus();
    showBusy(false, answer === null ? "Cancelled. You can run again." : "");
    return answer;
  }
}

function showBusy(isBusy: boolean, status: string): void {
  byId("cancel").hidden = byId("progress").hidden = !isBusy;
  byId("progress").removeAttribute("value");
  byId("run").ariaDisabled = String(isBusy);
  byId("status").textContent = status;
}

function showProgress({ task, done, total }: Progress): void {
  const bar = byId<HTMLProgressElement>("progress");
  if (total > 1 && done < total) bar.value = done / total;
  else bar.removeAttribute("value");
  const status = `Working: ${task}…`;
  // A screen reader speaks at every change.
  if (byId("status").textContent !== status) byId("status").textContent = status;
}

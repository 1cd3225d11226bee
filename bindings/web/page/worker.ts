/** Runs the module, away from the thread that draws the page. */

import start, { Call, catalogue } from "../generated/epifit_web.js";
import type { FromWorker, Question, ToWorker } from "./protocol";

const MILLISECONDS_BETWEEN_REPORTS = 100;

let started: Promise<unknown>;
let panic: string | undefined;
let lastReport = 0;

function send(message: FromWorker): void {
  postMessage(message);
}

// The module calls these by name.
Object.assign(globalThis, {
  reportProgress(task: string, done: number, total: number): void {
    if (performance.now() - lastReport > MILLISECONDS_BETWEEN_REPORTS) {
      lastReport = performance.now();
      send({ progress: { task, done, total } });
    }
  },
  reportFault(message: string): void {
    panic = message;
  },
});

async function unpack(base64: string): Promise<unknown> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at += 1) bytes[at] = text.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return start({ module_or_path: await new Response(stream).arrayBuffer() });
}

async function answer({ kind, files, details }: Question): Promise<string> {
  await started;
  if (kind === "catalogue") return catalogue();
  const call = new Call();
  for (const [option, file] of Object.entries(files)) {
    call.attach(option, file.name, new Uint8Array(await file.arrayBuffer()));
  }
  return call[kind](JSON.stringify(details));
}

/** The module stops without a panic only when it is refused memory. */
function explain(error: unknown): string {
  const isMemory = error instanceof WebAssembly.RuntimeError || error instanceof RangeError;
  return panic === undefined && isMemory
    ? "This needs more memory than a browser allows. Try fewer rows or replicates, or use the epifit command."
    : `epifit met a fault of its own (${panic ?? String(error)}). Please report it, with the data and options.`;
}

onmessage = ({ data }: MessageEvent<ToWorker>) => {
  if (typeof data === "string") {
    started = unpack(data);
  } else {
    answer(data).then(
      (answer) => send({ answer }),
      (error) => send({ fault: explain(error) }),
    );
  }
};

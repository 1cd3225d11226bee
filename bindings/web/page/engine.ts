/** The page's end of a worker. */

import { byId } from "./dom";
import type { Answers, FromWorker, Progress, Question, Refusal } from "./protocol";

declare const WORKER_SOURCE: string;

const source = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));

function spawn(): Worker {
  const worker = new Worker(source);
  worker.postMessage(byId("module").textContent);
  return worker;
}

/** Answers one question at a time. A new one cancels the last. */
export class Engine {
  private worker = spawn();
  private abandon: (() => void) | undefined;

  /** Gives null if the question was cancelled. */
  ask<Kind extends keyof Answers>(
    question: Question & { kind: Kind },
    onProgress?: (progress: Progress) => void,
  ): Promise<Answers[Kind] | Refusal | null> {
    this.cancel();
    return new Promise((resolve) => {
      const fail = (refusal: string): void => {
        resolve({ refusal, lines: [] });
        this.cancel();
      };
      this.abandon = () => resolve(null);
      this.worker.onerror = () =>
        fail("The browser stopped the work. Try again, or with fewer rows.");
      this.worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
        if ("progress" in data) return onProgress?.(data.progress);
        if ("fault" in data) return fail(data.fault);
        this.abandon = undefined;
        resolve(JSON.parse(data.answer) as Answers[Kind] | Refusal);
      };
      this.worker.postMessage(question);
    });
  }

  /** A worker at work hears no message, so it is replaced. */
  cancel(): void {
    if (this.abandon === undefined) return;
    this.worker.onmessage = this.worker.onerror = null;
    this.worker.terminate();
    this.worker = spawn();
    this.abandon();
    this.abandon = undefined;
  }
}

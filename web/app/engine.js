// Asking the engine, which is the library in a worker.

import { byId, unpack } from "../../src/page/viewer/dom.js";

/** @import { Answer, Bytes, Jobs, Progress } from "./protocol.d.ts" */

/** The library's reason for not doing a job. */
export class Failure extends Error {
  /**
   * @param {string} message
   * @param {string[]} tried Where no filesystem was found, why each does not fit.
   */
  constructor(message, tried = []) {
    super(message);
    this.tried = tried;
  }
}

export class Cancelled extends Error {}

class Engine {
  #module = unpack(byId("engine").textContent).then((wasm) => WebAssembly.compile(wasm));
  #script = URL.createObjectURL(new Blob([byId("worker").textContent], { type: "text/javascript" }));
  #worker = this.#start();
  /** @type {(reason: Error) => void} */
  #abandon = () => {};
  /** @type {(progress: Progress) => void} */
  onProgress = () => {};
  /** While this is set, every job is refused, so that a task also ends between two of them. */
  isCancelled = false;

  async #start() {
    const worker = new Worker(this.#script);
    worker.postMessage(await this.#module);
    return worker;
  }

  /** The engine cannot be interrupted, but it holds nothing that the page cannot give it again. */
  #restart() {
    this.#worker.then((worker) => worker.terminate());
    this.#worker = this.#start();
  }

  /**
   * Only one job may be under way at a time.
   * @template {keyof Jobs} Job
   * @param {Job} job
   * @param {Jobs[Job][0]} request
   * @returns {Promise<{ value: Jobs[Job][1], bytes: Bytes }>}
   */
  async ask(job, request) {
    if (this.isCancelled) throw new Cancelled();
    /** @type {Answer} */
    const answer = await new Promise((resolve, reject) => {
      this.#abandon = reject;
      this.#worker.then((worker) => {
        worker.onmessage = ({ data }) => (data.progress ? this.onProgress(data.progress) : resolve(data));
        worker.onerror = () => resolve({ error: "the browser stopped the worker", tried: [], is_fatal: true });
        worker.postMessage({ job, ...request });
      }, reject);
    });
    if (!("error" in answer)) return { value: /** @type {Jobs[Job][1]} */ (answer.value), bytes: answer.bytes };
    if (answer.is_fatal) this.#restart();
    throw new Failure(answer.error, answer.tried);
  }

  cancel() {
    this.isCancelled = true;
    this.#abandon(new Cancelled());
    this.#restart();
  }
}

export const engine = new Engine();

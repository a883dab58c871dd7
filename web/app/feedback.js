// Running one task at a time, and telling the user how it goes.

import { byId, element, fill, grouped, typedById } from "../../src/page/viewer/dom.js";
import { Cancelled, engine } from "./engine.js";

/** A task that ends sooner shows no progress, which would only flicker. */
const PATIENCE_MS = 350;
const MOST_NOTES = 200;

const busyDialog = typedById("busy", HTMLDialogElement);
const progressBar = typedById("busy-bar", HTMLProgressElement);
let isBusy = false;

/** @type {(words: string, done?: number, all?: number) => void} */
export function showProgress(words, done = 0, all = 0) {
  fill(byId("busy-detail"), [words]);
  if (all > 0) progressBar.value = done / all;
  else progressBar.removeAttribute("value");
}

engine.onProgress = ({ what, done, all }) => {
  showProgress(`${grouped(done)}${all ? ` of ${grouped(all)}` : ""} ${what}`, done, all);
};
byId("cancel").onclick = () => engine.cancel();
busyDialog.oncancel = () => engine.cancel();
byId("dismiss").onclick = dismiss;

export function dismiss() {
  byId("message").hidden = true;
}

/** @type {(kind: "good" | "warning" | "error", words: string, notes?: string[]) => void} */
export function tell(kind, words, notes = []) {
  const shown = notes.length > MOST_NOTES ? [...notes.slice(0, MOST_NOTES), "and more"] : notes;
  Object.assign(byId("message"), { className: kind, hidden: false });
  fill(byId("message-text"), [
    element("p", {}, words),
    element("ul", {}, ...shown.map((note) => element("li", {}, note))),
  ]);
}

/** @param {unknown} thrown */
export const wordsOf = (thrown) => (thrown instanceof Error ? thrown.message : `${thrown}`);

/**
 * Runs a task, with progress and a way to cancel it, unless another is running. Gives whether it succeeded.
 * @param {string} title
 * @param {() => Promise<void>} task
 * @param {(words: string) => void} onFailure
 */
export async function run(title, task, onFailure = (words) => tell("error", words)) {
  if (isBusy) return false;
  isBusy = true;
  engine.isCancelled = false;
  document.body.ariaBusy = "true";
  dismiss();
  fill(byId("busy-title"), [title]);
  showProgress("");
  const start = performance.now();
  const timer = setTimeout(() => busyDialog.showModal(), PATIENCE_MS);
  try {
    await task();
    return true;
  } catch (thrown) {
    if (!(thrown instanceof Cancelled)) onFailure(wordsOf(thrown));
    return false;
  } finally {
    clearTimeout(timer);
    busyDialog.close();
    document.body.ariaBusy = null;
    isBusy = false;
    // This is what docs/benchmarks.md goes by. It ends once the result is painted.
    requestAnimationFrame(() => setTimeout(() => performance.measure(title, { start })));
  }
}

/** If the button that had the focus is gone, the keyboard goes on from the chosen file, or else from the tools. */
export function keepFocus() {
  if (document.activeElement !== document.body && document.activeElement?.checkVisibility()) return;
  const next = document.querySelector("#file-rows [aria-current] button") ?? byId("add");
  if (next instanceof HTMLElement) next.focus({ preventScroll: true });
}

/** The fields of a dialog's form. */
export class Form {
  #dialog;
  #form;

  /** @param {string} id */
  constructor(id) {
    this.#dialog = typedById(id, HTMLDialogElement);
    this.#form = /** @type {HTMLFormElement} */ (this.#dialog.querySelector("form"));
    this.#form.reset();
  }

  /** @param {string} name */
  field(name) {
    return /** @type {HTMLInputElement} */ (this.#form.elements.namedItem(name));
  }

  /** @param {string} name */
  text(name) {
    return this.field(name).value.trim();
  }

  /** @param {string} name */
  isTicked(name) {
    return this.field(name).checked;
  }

  /**
   * Shows the dialog. It stays open, with the reason, for as long as the task fails.
   * @param {string} title What the task is called while it runs.
   * @param {() => Promise<void>} task
   */
  ask(title, task) {
    // A task that is under way may change the very thing that the dialog is about.
    if (isBusy) return;
    const problem = element("p", { className: "problem", role: "alert" });
    this.#form.querySelector(".problem")?.remove();
    this.#form.lastElementChild?.before(problem);
    this.field("dismiss").onclick = () => this.#dialog.close();
    this.#form.onsubmit = async (event) => {
      event.preventDefault();
      fill(problem, []);
      const onFailure = (/** @type {string} */ words) =>
        this.#dialog.open ? fill(problem, [words]) : tell("error", words);
      if (!(await run(title, task, onFailure))) return;
      this.#dialog.close();
      keepFocus();
    };
    this.#dialog.showModal();
    if (document.activeElement instanceof HTMLInputElement) document.activeElement.select();
  }
}

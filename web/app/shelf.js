// The disks that are open, each with its history.

/** @import { Layout, Reading, Source, Summary } from "./protocol.d.ts" */

let lastGroup = 0;

/** @type {(paths: string[], files: Blob[]) => Source} */
export const newSource = (paths, files) => ({ group: ++lastGroup, paths, member: 0, files });

/** @type {(bytes: BlobPart, layout?: Layout) => Reading} */
export const readingOf = (bytes, layout = {}) => ({ source: newSource(["image"], [new Blob([bytes])]), layout });

export class OpenDisk {
  /**
   * Every state that it has had, with the step that led there.
   * @type {{ reading: Reading, step: string }[]}
   */
  #history;
  #present = 0;
  /**
   * The images that the user has as files.
   * @type {Set<Source>}
   */
  #saved = new Set();
  /** @type {Summary | null} */
  summary = null;

  /**
   * @param {string} path
   * @param {Reading} reading
   */
  constructor(path, reading) {
    this.path = path;
    this.#history = [{ reading, step: "" }];
  }

  get name() {
    return this.path.slice(this.path.lastIndexOf("/") + 1);
  }

  /** The name without its extensions, for files that are made from it. */
  get stem() {
    return this.name.replace(/\.gz$/i, "").replace(/(?<=.)\.\w*[a-z]\w*$/i, "");
  }

  get reading() {
    return this.#history[this.#present].reading;
  }

  /**
   * The state that undoing or redoing leads to, and the step between, if there is one.
   * @param {-1 | 1} direction
   */
  neighbour(direction) {
    const state = this.#history[this.#present + direction];
    return state && { reading: state.reading, step: this.#history[this.#present + Math.max(direction, 0)].step };
  }

  /** @param {-1 | 1} direction */
  move(direction) {
    if (this.neighbour(direction)) this.#present += direction;
  }

  /** @type {(reading: Reading, step: string) => void} */
  advance(reading, step) {
    this.#history.splice(++this.#present, Infinity, { reading, step });
  }

  get isSaved() {
    return this.#saved.has(this.reading.source);
  }

  markSaved() {
    this.#saved.add(this.reading.source);
  }

  /** Whether it was edited on another side or filesystem than now shows, which a converted copy may leave out. */
  get hasEditsElsewhere() {
    /** @param {Reading} reading */
    const volumeOf = ({ layout }) => `${layout.side || 0} ${layout.filesystem || ""}`;
    const readings = this.#history.slice(0, this.#present + 1).map(({ reading }) => reading);
    const edited = readings.filter((reading, index) => index > 0 && reading.source !== readings[index - 1].source);
    return edited.some((reading) => volumeOf(reading) !== volumeOf(this.reading));
  }
}

/** @type {OpenDisk[]} */
export const shelf = [];

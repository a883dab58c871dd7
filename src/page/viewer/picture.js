// Painting the sectors, and pointing at them.

import { element } from "./dom.js";
import { colour, contextOf, fillOf } from "./inks.js";
import { TURN } from "./shapes.js";

/** @import { Disk } from "./disk.js" */
/** @import { SectorsByInk } from "./inks.js" */
/** @import { ShapeMaker } from "./shapes.js" */
/** @typedef {Record<"onPoint" | "onOpen", (position: number | null) => void>} PictureEvents */

/** How strongly other sectors show while a file is chosen. */
const DIMMED = 0.65;
/** A chain with more jumps than this would hide the disk under its line. */
const MOST_JUMPS_DRAWN = 200;

/**
 * Joins neighbours on a track into [position, count], so that a large disk takes few strokes.
 * @type {(positions: number[], sectorsPerTrack: number) => number[][]}
 */
function runsOf(positions, sectorsPerTrack) {
  /** @type {number[][]} */
  const runs = [];
  for (const position of positions) {
    const last = runs.at(-1);
    if (last && last[0] + last[1] === position && position % sectorsPerTrack > 0) last[1]++;
    else runs.push([position, 1]);
  }
  return runs;
}

/**
 * One of the two pictures, for one disk, width and theme. It is painted in three layers, and only
 * those that change are redone.
 */
export class Picture {
  #canvas;
  #disk;
  #sectors;
  #shape;
  #scale = devicePixelRatio;
  #colours = { ink: colour("ink"), card: colour("card"), chosen: colour("chosen") };
  /** The disk alone, and then with the chosen chain on it. */
  #plain;
  #marked;
  /** @type {number[]} */
  #chain = [];
  /** @type {number | null} */
  #cursor = null;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {ShapeMaker} makeShape
   * @param {Disk} disk
   * @param {SectorsByInk} sectors
   * @param {PictureEvents} events
   */
  constructor(canvas, makeShape, disk, sectors, events) {
    const NARROWEST = 100;
    const width = Math.max(canvas.getBoundingClientRect().width, NARROWEST);
    this.#canvas = canvas;
    this.#disk = disk;
    this.#sectors = sectors;
    this.#shape = makeShape(disk, width);
    canvas.style.height = `${this.#shape.height}px`;
    canvas.width = Math.round(width * this.#scale);
    canvas.height = Math.round(this.#shape.height * this.#scale);
    this.#plain = this.#layer();
    this.#marked = this.#plain;
    for (const [ink, positions] of sectors) this.#fill(this.#plain, positions, fillOf(this.#plain, ink, this.#scale));
    this.#listen(events);
  }

  /** @param {PictureEvents} events */
  #listen({ onPoint, onOpen }) {
    const canvas = this.#canvas;
    /** @param {MouseEvent} event */
    const pointed = (event) => {
      const { left, top } = canvas.getBoundingClientRect();
      return this.#shape.positionAt(event.clientX - left, event.clientY - top);
    };
    canvas.onpointermove = (event) => onPoint(pointed(event));
    canvas.onpointerleave = (event) => event.pointerType === "touch" || onPoint(null);
    canvas.onblur = () => onPoint(null);
    canvas.onfocus = () => onPoint(this.#cursor ?? this.#chain[0] ?? 0);
    canvas.onclick = (event) => onOpen(pointed(event));
    canvas.onkeydown = (event) => {
      const from = this.#cursor ?? 0;
      const [tracks, sectors] = this.#shape.arrows[event.key] ?? [0, 0];
      const to = from + tracks * this.#disk.sectorsPerCylinder + sectors;
      if (event.key === "Enter" || event.key === " ") onOpen(from);
      else if (to === from) return;
      else if (to >= 0 && to < this.#disk.sectorCount) onPoint(to);
      event.preventDefault();
    };
  }

  /**
   * Lights up a chain of sectors, and dims the rest.
   * @param {number[]} chain
   */
  mark(chain) {
    const context = this.#layer();
    this.#chain = chain;
    this.#marked = context;
    context.globalAlpha = chain.length > 0 ? DIMMED : 1;
    this.#copy(this.#plain, context);
    // Their colour is the nearest to that of the chain, so damaged files fade further.
    if (chain.length > 0) this.#fill(context, this.#sectors.get("damaged") ?? [], this.#colours.card);
    context.globalAlpha = 1;
    const inOrder = chain.toSorted((one, other) => one - other);
    this.#fill(context, inOrder, this.#colours.chosen);
    this.#fill(context, this.#sectors.get("unreadable") ?? [], fillOf(context, "unreadable", this.#scale));
    context.beginPath();
    this.#shape.rule(context);
    Object.assign(context, { strokeStyle: this.#colours.card, lineWidth: this.#shape.cell > 6 ? 1.5 : 0.7 }).stroke();
    this.#drawJumps(context);
    Object.assign(context, { fillStyle: colour("faint"), font: "10px system-ui, sans-serif", textBaseline: "middle" });
    for (const [text, x, y, textAlign] of this.#shape.labels)
      Object.assign(context, { textAlign }).fillText(text, x, y);
    this.point(this.#cursor);
  }

  /**
   * Outlines one sector, or none.
   * @param {number | null} position
   */
  point(position) {
    const RING = 7;
    this.#cursor = position;
    const context = contextOf(this.#canvas);
    context.reset();
    context.scale(this.#scale, this.#scale);
    this.#copy(this.#marked, context);
    if (position === null) return;
    if (this.#shape.cell < 2) context.arc(...this.#shape.centre(position), RING, 0, TURN);
    else this.#shape.trace(context, position, 1);
    Object.assign(context, { strokeStyle: this.#colours.card, lineWidth: 3.5 }).stroke();
    Object.assign(context, { strokeStyle: this.#colours.ink, lineWidth: 1.5 }).stroke();
  }

  /**
   * A dot on the first sector, and a line wherever the chain leaves for a cylinder that is not next.
   * @param {CanvasRenderingContext2D} context
   */
  #drawJumps(context) {
    const chain = this.#chain;
    if (chain.length === 0) return;
    const cylinders = chain.map((position) => this.#disk.locate(position).cylinder);
    const jumps = [...chain.keys()]
      .slice(1)
      .filter((index) => ![0, 1].includes(cylinders[index] - cylinders[index - 1]));
    context.beginPath();
    for (const index of jumps.length <= MOST_JUMPS_DRAWN ? jumps : []) {
      context.moveTo(...this.#shape.centre(chain[index - 1]));
      context.lineTo(...this.#shape.centre(chain[index]));
    }
    Object.assign(context, { strokeStyle: this.#colours.ink, lineWidth: 0.75 }).stroke();
    context.beginPath();
    context.arc(...this.#shape.centre(chain[0]), 2.5, 0, TURN);
    Object.assign(context, { strokeStyle: this.#colours.chosen, lineWidth: 3 }).stroke();
    Object.assign(context, { fillStyle: this.#colours.ink }).fill();
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number[]} positions
   * @param {string | CanvasPattern} fillStyle
   */
  #fill(context, positions, fillStyle) {
    // One path for many runs leaves no seams between them, but a very long path is slow to fill.
    const RUNS_PER_PATH = 512;
    const runs = runsOf(positions, this.#disk.sectorsPerTrack);
    context.fillStyle = fillStyle;
    for (let first = 0; first < runs.length; first += RUNS_PER_PATH) {
      context.beginPath();
      for (const [position, count] of runs.slice(first, first + RUNS_PER_PATH))
        this.#shape.trace(context, position, count);
      context.fill();
    }
  }

  #layer() {
    const context = contextOf(element("canvas", { width: this.#canvas.width, height: this.#canvas.height }));
    context.scale(this.#scale, this.#scale);
    return context;
  }

  /**
   * @param {CanvasRenderingContext2D} from
   * @param {CanvasRenderingContext2D} to
   */
  #copy(from, to) {
    to.drawImage(from.canvas, 0, 0, from.canvas.width / this.#scale, from.canvas.height / this.#scale);
  }
}

// The viewer that the report and the browser app share: the choices that tie its parts together.

import { Disk } from "./disk.js";
import { byId, counted, fill, typedById } from "./dom.js";
import { FileTable } from "./files.js";
import { legendItems, sectorsByInk } from "./inks.js";
import { Picture } from "./picture.js";
import { previewEntry, previewNothing, previewSector } from "./preview.js";
import { gridShape, roundShape } from "./shapes.js";
import { showFindings, showHead } from "./summary.js";

/** @import { DiskData, Entry } from "./data.d.ts" */
/** @import { Child } from "./dom.js" */

/**
 * Scrolls to a part of the page, unless the middle of it shows already.
 * @param {HTMLElement} part
 */
function reveal(part) {
  const { top, height } = part.getBoundingClientRect();
  if (top + height / 2 < 0 || top + height / 2 > innerHeight) part.scrollIntoView({ block: "nearest" });
}

export class Viewer {
  /** @type {Disk | null} */
  #disk = null;
  /** @type {Picture[]} */
  #pictures = [];
  #drawnWidth = 0;
  #files = new FileTable((entry) => this.choose(entry));
  /** @type {Entry | null} */
  #entry = null;
  /**
   * The sector that stays outlined when the pointer leaves.
   * @type {number | null}
   */
  #position = null;
  #buttonsFor;

  /** @param {(entry: Entry) => Child[]} buttonsFor What else can be done with a chosen entry. */
  constructor(buttonsFor = () => []) {
    this.#buttonsFor = buttonsFor;
    this.#followTheme();
    const fitWidth = () => [0, this.#drawnWidth].includes(byId("disk").clientWidth) || this.#redraw();
    // Redrawing changes the height, which an observer must not do within its own call.
    new ResizeObserver(() => requestAnimationFrame(fitWidth)).observe(byId("disk"));
    addEventListener("keydown", (event) => this.#handleKey(event));
  }

  /** @param {DiskData} data */
  show(data) {
    const disk = new Disk(data);
    this.#disk = disk;
    this.#pictures = [];
    showHead(disk);
    showFindings(disk, (entry, position) => {
      this.choose(entry, position, position !== null);
      reveal(byId("preview"));
      reveal(byId("round"));
    });
    this.#files.show(data.entries);
    this.choose(null);
    this.#redraw();
  }

  /**
   * Lights up an entry, outlines a sector, or both. The preview shows the sector if `isSectorShown`.
   * @param {Entry | null} entry
   * @param {number | null} position
   */
  choose(entry, position = null, isSectorShown = !entry) {
    if (!this.#disk) return;
    this.#entry = entry;
    this.#position = position;
    for (const picture of this.#pictures) picture.mark(entry?.chain ?? []);
    this.#files.mark(entry);
    this.#point(null);
    if (entry && !isSectorShown) previewEntry(this.#disk, entry, this.#buttonsFor(entry));
    else if (position === null) previewNothing();
    else previewSector(this.#disk, position);
  }

  /** @param {number | null} pointed */
  #point(pointed) {
    const [disk, entry, position] = [this.#disk, this.#entry, pointed ?? this.#position];
    for (const picture of this.#pictures) picture.point(position);
    const idle = entry ? `${entry.path}: ${counted(entry.chain.length, "sector")}` : "Point at a sector to name it";
    const words = position !== null && `Sector ${disk?.address(position)} · ${disk?.describeSector(position, entry)}`;
    fill(byId("readout"), [words || idle]);
  }

  /** Paints the pictures afresh, for a new disk, width or theme. */
  #redraw() {
    const disk = this.#disk;
    if (!disk) return;
    /** @type {import("./picture.js").PictureEvents} */
    const events = {
      onPoint: (position) => this.#point(position),
      onOpen: (position) => {
        const entry = position === null ? null : disk.entryAt(position);
        this.choose(entry, position, entry?.kind !== "file");
      },
    };
    const sectors = sectorsByInk(disk);
    this.#drawnWidth = byId("disk").clientWidth;
    this.#pictures = Object.entries({ round: roundShape, grid: gridShape }).map(([id, shape]) => {
      return new Picture(typedById(id, HTMLCanvasElement), shape, disk, sectors, events);
    });
    for (const picture of this.#pictures) picture.mark(this.#entry?.chain ?? []);
    this.#point(null);
    fill(byId("legend"), legendItems(sectors));
  }

  #followTheme() {
    const systemDark = matchMedia("(prefers-color-scheme: dark)");
    systemDark.onchange = () => this.#redraw();
    byId("theme").onclick = () => {
      const { dataset } = document.documentElement;
      const isDark = dataset.theme ? dataset.theme === "dark" : systemDark.matches;
      dataset.theme = isDark ? "light" : "dark";
      this.#redraw();
    };
  }

  /** @param {KeyboardEvent} event */
  #handleKey(event) {
    const isTyping = event.target instanceof Element && event.target.closest("input, dialog");
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "Escape") this.choose(null);
    if (event.key !== "/") return;
    event.preventDefault();
    byId("search").focus();
  }
}

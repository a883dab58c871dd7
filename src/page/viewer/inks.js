// The colours and patterns of sectors, and their legend.

import { isDamaged } from "./disk.js";
import { element, grouped } from "./dom.js";

/** @import { Disk } from "./disk.js" */
/** @typedef {Map<string, number[]>} SectorsByInk */

/**
 * How sectors are painted, in the order of the legend. Each has a colour of its name in the style.
 * @type {Record<string, { legend: string, pattern?: "stripes" | "crosses" | "dots" }>}
 */
const INKS = {
  boot: { legend: "Boot" },
  system: { legend: "System" },
  directory: { legend: "Directory" },
  "file-0": { legend: "Files" },
  "file-1": { legend: "Files" },
  "file-2": { legend: "Files" },
  damaged: { legend: "Damaged files", pattern: "stripes" },
  unreadable: { legend: "Unreadable", pattern: "crosses" },
  bad: { legend: "Marked bad", pattern: "crosses" },
  lost: { legend: "Lost", pattern: "dots" },
  free: { legend: "Free" },
  unused: { legend: "Unused" },
};
const FILE_SHADES = 3;

/** @type {(disk: Disk, position: number) => string} */
function inkOf(disk, position) {
  const owner = disk.data.owners[position];
  const isUnreadable = ["unverified", "bad-crc", "missing"].includes(disk.data.statuses[position]);
  if (owner !== "unused" && isUnreadable) return "unreadable";
  if (typeof owner === "string") return owner in INKS ? owner : "system";
  const entry = disk.data.entries[owner];
  if (isDamaged(entry)) return "damaged";
  return entry.kind === "folder" ? "directory" : `file-${owner % FILE_SHADES}`;
}

/** @type {(disk: Disk) => SectorsByInk} */
export function sectorsByInk(disk) {
  /** @type {SectorsByInk} */
  const sectors = new Map(Object.keys(INKS).map((ink) => [ink, []]));
  for (let position = 0; position < disk.sectorCount; position++) sectors.get(inkOf(disk, position))?.push(position);
  return sectors;
}

/**
 * The colour that a variable of the style has in the present theme.
 * @param {string} name
 */
export function colour(name) {
  const probe = document.body.appendChild(element("i", { hidden: true }));
  probe.style.color = `var(--${name})`;
  const resolved = getComputedStyle(probe).color;
  probe.remove();
  return resolved;
}

/** @param {HTMLCanvasElement} canvas */
export function contextOf(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("this browser cannot draw on a canvas");
  return context;
}

/**
 * A colour or pattern to fill with, on a canvas that is scaled by `scale`.
 * @type {(context: CanvasRenderingContext2D, ink: string, scale: number) => string | CanvasPattern}
 */
export function fillOf(context, ink, scale) {
  const TILE = 5;
  const { pattern } = INKS[ink];
  if (!pattern) return colour(ink);
  const size = Math.round(TILE * scale);
  const tile = contextOf(element("canvas", { width: size, height: size }));
  tile.fillStyle = colour(ink);
  tile.fillRect(0, 0, size, size);
  tile.fillStyle = "#4a4414";
  if (pattern === "dots") tile.fillRect(size / 3, size / 3, size / 3, size / 3);
  for (const shift of pattern === "dots" ? [] : [-size, 0, size]) {
    tile.moveTo(shift, size);
    tile.lineTo(shift + size, 0);
    if (pattern !== "crosses") continue;
    tile.moveTo(shift, 0);
    tile.lineTo(shift + size, size);
  }
  Object.assign(tile, { strokeStyle: colour("card"), lineWidth: scale * (pattern === "crosses" ? 0.6 : 1) }).stroke();
  const tiled = context.createPattern(tile.canvas, "repeat");
  tiled?.setTransform(new DOMMatrix().scale(1 / scale));
  return tiled ?? colour(ink);
}

/** @param {SectorsByInk} sectors */
export function legendItems(sectors) {
  const SWATCH = 14;
  const present = [...sectors].filter(([, positions]) => positions.length > 0);
  return [...Map.groupBy(present, ([ink]) => INKS[ink].legend)].map(([legend, inks]) => {
    const size = SWATCH * devicePixelRatio;
    const swatch = contextOf(element("canvas", { width: size, height: size, ariaHidden: "true" }));
    inks.forEach(([ink], index) => {
      swatch.fillStyle = fillOf(swatch, ink, 1);
      swatch.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
      swatch.fillRect((index * SWATCH) / inks.length, 0, SWATCH, SWATCH);
    });
    const count = inks.reduce((sum, [, positions]) => sum + positions.length, 0);
    return element("li", {}, swatch.canvas, legend, element("span", { className: "faint" }, grouped(count)));
  });
}

// Where sectors lie in the two pictures.

/** @import { Disk } from "./disk.js" */

/**
 * @typedef {[x: number, y: number]} Point
 * @typedef {[text: string, x: number, y: number, alignment: CanvasTextAlign]} Label
 *
 * @typedef {object} Shape
 * @property {number} height
 * @property {number} cell The least width of a sector.
 * @property {Label[]} labels
 * @property {Record<string, [cylinders: number, sectors: number]>} arrows How each arrow key moves.
 * @property {(context: CanvasPath, position: number, count: number) => void} trace Adds neighbours on a track.
 * @property {(position: number) => Point} centre
 * @property {(x: number, y: number) => number | null} positionAt
 * @property {(context: CanvasPath) => void} rule Adds the lines between sectors, where there is room for them.
 *
 * @typedef {(disk: Disk, width: number) => Shape} ShapeMaker
 */

export const TURN = 2 * Math.PI;
const TOP = -TURN / 4;
/** Lines between sectors or tracks narrower than this would hide them. */
const NARROWEST_RULED = 3.5;

/**
 * A platter for each side, with track 0 at the rim and sectors clockwise from the top.
 * @type {ShapeMaker}
 */
export function roundShape(disk, width) {
  const { heads, cylinders, sectorsPerTrack } = disk;
  const LARGEST = 360;
  const GAP = 12;
  const HUB = 0.27;
  const rim = Math.min(LARGEST, (width - GAP * (heads - 1)) / heads) / 2 - 2;
  const hub = rim * HUB;
  const pitch = (rim - hub) / cylinders;
  const sweep = TURN / sectorsPerTrack;
  const middleY = rim + 2;
  /** @param {number} head */
  const middleX = (head) => (width * (head + 0.5)) / heads;
  /** @type {(head: number, radius: number, angle: number) => Point} */
  const point = (head, radius, angle) => [middleX(head) + radius * Math.cos(angle), middleY + radius * Math.sin(angle)];
  const sides = Array.from({ length: heads }, (_, head) => head);
  return {
    height: 2 * middleY,
    cell: Math.min(pitch, hub * sweep),
    labels: sides.map((head) => [heads > 1 ? `side ${head}` : "", middleX(head), middleY, "center"]),
    arrows: { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] },
    trace(context, position, count) {
      const { cylinder, head, slot } = disk.locate(position);
      const outer = rim - cylinder * pitch;
      const from = TOP + slot * sweep;
      const to = from + count * sweep;
      context.moveTo(...point(head, outer, from));
      context.arc(middleX(head), middleY, outer, from, to);
      context.arc(middleX(head), middleY, outer - pitch, to, from, true);
      context.closePath();
    },
    centre(position) {
      const { cylinder, head, slot } = disk.locate(position);
      return point(head, rim - (cylinder + 0.5) * pitch, TOP + (slot + 0.5) * sweep);
    },
    positionAt(x, y) {
      const head = Math.floor((x * heads) / width);
      const [across, down] = [x - middleX(head), y - middleY];
      const angle = (Math.atan2(down, across) - TOP + TURN) % TURN;
      return disk.positionOf(Math.floor((rim - Math.hypot(across, down)) / pitch), head, Math.floor(angle / sweep));
    },
    rule(context) {
      for (const head of sides) {
        for (let slot = 0; hub * sweep >= NARROWEST_RULED && slot < sectorsPerTrack; slot++) {
          context.moveTo(...point(head, hub, TOP + slot * sweep));
          context.lineTo(...point(head, rim, TOP + slot * sweep));
        }
        for (let ring = 1; pitch >= NARROWEST_RULED && ring < cylinders; ring++) {
          context.moveTo(...point(head, hub + ring * pitch, 0));
          context.arc(middleX(head), middleY, hub + ring * pitch, 0, TURN);
        }
      }
    },
  };
}

/**
 * A column for each track, with one side above the other.
 * @type {ShapeMaker}
 */
export function gridShape(disk, width) {
  const { heads, cylinders, sectorsPerTrack, sectorsPerCylinder } = disk;
  const TALLEST = 180;
  const LEFT = 24;
  const BELOW = 18;
  const GAP = 6;
  const across = (width - LEFT) / cylinders;
  const down = Math.min(Math.max(across, 8), 14, TALLEST / sectorsPerCylinder);
  const sideHeight = sectorsPerTrack * down;
  /** @param {number} head */
  const top = (head) => 2 + head * (sideHeight + GAP);
  const bottom = top(heads) - GAP;
  /** @type {(position: number) => Point} */
  const corner = (position) => {
    const { cylinder, head, slot } = disk.locate(position);
    return [LEFT + cylinder * across, top(head) + slot * down];
  };
  /** @type {Label[]} */
  const labels = [];
  const tickEvery = [5, 10, 20, 50, 100, 500].find((tracks) => tracks * across >= 56) ?? cylinders;
  for (let cylinder = 0; LEFT + cylinder * across < width - 24; cylinder += tickEvery) {
    labels.push([cylinder ? `${cylinder}` : "track 0", LEFT + cylinder * across, bottom + BELOW / 2 + 2, "left"]);
  }
  for (let head = 0; head < heads; head++) {
    labels.push(
      ["1", LEFT - 5, top(head) + 5, "right"],
      [`${sectorsPerTrack}`, LEFT - 5, top(head) + sideHeight - 5, "right"],
    );
  }
  return {
    height: bottom + BELOW,
    cell: Math.min(across, down),
    labels,
    arrows: { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] },
    trace: (context, position, count) => context.rect(...corner(position), across, count * down),
    centre(position) {
      const [x, y] = corner(position);
      return [x + across / 2, y + down / 2];
    },
    positionAt(x, y) {
      const head = Math.floor((y - top(0)) / (sideHeight + GAP));
      const slot = Math.floor((y - top(head)) / down);
      return slot < sectorsPerTrack ? disk.positionOf(Math.floor((x - LEFT) / across), head, slot) : null;
    },
    rule(context) {
      for (let cylinder = 1; across >= NARROWEST_RULED && cylinder < cylinders; cylinder++) {
        context.moveTo(LEFT + cylinder * across, top(0));
        context.lineTo(LEFT + cylinder * across, bottom);
      }
      for (let position = 0; down >= NARROWEST_RULED && position < sectorsPerCylinder; position++) {
        context.moveTo(...corner(position));
        context.lineTo(width, corner(position)[1]);
      }
    },
  };
}

// Painting the sectors, and pointing at them.

/** How sectors are painted, in the order of the legend. Each has a colour of its name in the style. */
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
/** How strongly other sectors show while a file is chosen. */
const DIMMED = 0.65;
/** A chain with more jumps than this would hide the disk under its line. */
const MOST_JUMPS_DRAWN = 200;

function inkOf(position) {
  const owner = disk.owners[position];
  const entry = entryAt(position);
  if (owner !== "unused" && ["unverified", "bad-crc", "missing"].includes(disk.statuses[position])) return "unreadable";
  if (!entry) return owner in INKS ? owner : "system";
  if (isDamaged(entry)) return "damaged";
  return entry.kind === "folder" ? "directory" : `file-${owner % FILE_SHADES}`;
}

/** Joins neighbours on a track into [position, count], so that a large disk takes few strokes. */
function runsOf(positions) {
  const runs = [];
  for (const position of positions) {
    const last = runs.at(-1);
    if (last && last[0] + last[1] === position && position % sectorsPerTrack > 0) last[1]++;
    else runs.push([position, 1]);
  }
  return runs;
}

const sectorsByInk = new Map(Object.keys(INKS).map((ink) => [ink, []]));
for (let position = 0; position < sectorCount; position++) sectorsByInk.get(inkOf(position)).push(position);

/** The colour that a variable of the style has in the present theme. */
function colour(name) {
  const probe = document.body.appendChild(element("i", { hidden: true }));
  probe.style.color = `var(--${name})`;
  const resolved = getComputedStyle(probe).color;
  probe.remove();
  return resolved;
}

/** A colour or pattern to fill with, on a canvas that is scaled by `scale`. */
function fillOf(context, ink, scale) {
  const TILE = 5;
  const { pattern } = INKS[ink];
  if (!pattern) return colour(ink);
  const size = Math.round(TILE * scale);
  const tile = element("canvas", { width: size, height: size }).getContext("2d");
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
  const fill = context.createPattern(tile.canvas, "repeat");
  fill.setTransform(new DOMMatrix().scale(1 / scale));
  return fill;
}

function drawLegend() {
  const SWATCH = 14;
  const present = [...sectorsByInk.keys()].filter((ink) => sectorsByInk.get(ink).length > 0);
  const items = [...Map.groupBy(present, (ink) => INKS[ink].legend)].map(([legend, inks]) => {
    const size = SWATCH * devicePixelRatio;
    const swatch = element("canvas", { width: size, height: size, ariaHidden: "true" }).getContext("2d");
    inks.forEach((ink, index) => {
      swatch.fillStyle = fillOf(swatch, ink, 1);
      swatch.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
      swatch.fillRect((index * SWATCH) / inks.length, 0, SWATCH, SWATCH);
    });
    const count = inks.reduce((sum, ink) => sum + sectorsByInk.get(ink).length, 0);
    return element("li", {}, swatch.canvas, legend, element("span", { className: "faint" }, grouped(count)));
  });
  byId("legend").replaceChildren(...items);
}

/** One of the two pictures. It is painted in three layers, and only those that change are redone. */
class Picture {
  #canvas;
  #makeShape;
  #shape;
  #scale;
  /** The disk alone, and then with the chosen chain on it. */
  #plain;
  #marked;
  #chain = [];
  #cursor = null;
  #colours;

  constructor(canvas, makeShape, { onPoint, onOpen }) {
    this.#canvas = canvas;
    this.#makeShape = makeShape;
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
      const to = from + tracks * sectorsPerCylinder + sectors;
      if (event.key === "Enter" || event.key === " ") onOpen(from);
      else if (to === from) return;
      else if (to >= 0 && to < sectorCount) onPoint(to);
      event.preventDefault();
    };
  }

  /** Paints it afresh, for a new width or theme. */
  redraw() {
    const { width } = this.#canvas.getBoundingClientRect();
    if (width < 100) return;
    this.#shape = this.#makeShape(width);
    this.#scale = devicePixelRatio;
    this.#colours = { ink: colour("ink"), card: colour("card"), chosen: colour("chosen") };
    this.#canvas.style.height = `${this.#shape.height}px`;
    this.#canvas.width = Math.round(width * this.#scale);
    this.#canvas.height = Math.round(this.#shape.height * this.#scale);
    const context = (this.#plain = this.#layer());
    for (const [ink, positions] of sectorsByInk) this.#fill(context, positions, fillOf(context, ink, this.#scale));
    this.mark(this.#chain);
  }

  /** Lights up a chain of sectors, and dims the rest. */
  mark(chain) {
    this.#chain = chain;
    if (!this.#shape) return;
    const context = (this.#marked = this.#layer());
    context.globalAlpha = chain.length > 0 ? DIMMED : 1;
    this.#copy(this.#plain, context);
    // Their colour is the nearest to that of the chain, so damaged files fade further.
    if (chain.length > 0) this.#fill(context, sectorsByInk.get("damaged"), this.#colours.card);
    context.globalAlpha = 1;
    this.#fill(context, chain.toSorted((one, other) => one - other), this.#colours.chosen);
    this.#fill(context, sectorsByInk.get("unreadable"), fillOf(context, "unreadable", this.#scale));
    context.beginPath();
    this.#shape.rule(context);
    Object.assign(context, { strokeStyle: this.#colours.card, lineWidth: this.#shape.cell > 6 ? 1.5 : 0.7 }).stroke();
    this.#drawJumps(context);
    Object.assign(context, { fillStyle: colour("faint"), font: "10px system-ui, sans-serif", textBaseline: "middle" });
    for (const [text, x, y, textAlign] of this.#shape.labels) Object.assign(context, { textAlign }).fillText(text, x, y);
    this.point(this.#cursor);
  }

  /** Outlines one sector, or none. */
  point(position) {
    const RING = 7;
    this.#cursor = position;
    if (!this.#shape) return;
    const context = this.#canvas.getContext("2d");
    context.reset();
    context.scale(this.#scale, this.#scale);
    this.#copy(this.#marked, context);
    if (position === null) return;
    if (this.#shape.cell < 2) context.arc(...this.#shape.centre(position), RING, 0, TURN);
    else this.#shape.trace(context, position, 1);
    Object.assign(context, { strokeStyle: this.#colours.card, lineWidth: 3.5 }).stroke();
    Object.assign(context, { strokeStyle: this.#colours.ink, lineWidth: 1.5 }).stroke();
  }

  /** A dot on the first sector, and a line wherever the chain leaves for a cylinder that is not next. */
  #drawJumps(context) {
    const chain = this.#chain;
    if (chain.length === 0) return;
    const distance = (index) => locate(chain[index]).cylinder - locate(chain[index - 1]).cylinder;
    const jumps = [...chain.keys()].filter((index) => index > 0 && ![0, 1].includes(distance(index)));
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

  #fill(context, positions, fillStyle) {
    // One path for many runs leaves no seams between them, but a very long path is slow to fill.
    const RUNS_PER_PATH = 512;
    const runs = runsOf(positions);
    context.fillStyle = fillStyle;
    for (let first = 0; first < runs.length; first += RUNS_PER_PATH) {
      context.beginPath();
      for (const [position, count] of runs.slice(first, first + RUNS_PER_PATH)) this.#shape.trace(context, position, count);
      context.fill();
    }
  }

  #layer() {
    const context = element("canvas", { width: this.#canvas.width, height: this.#canvas.height }).getContext("2d");
    context.scale(this.#scale, this.#scale);
    return context;
  }

  #copy(from, to) {
    to.drawImage(from.canvas, 0, 0, from.canvas.width / this.#scale, from.canvas.height / this.#scale);
  }
}

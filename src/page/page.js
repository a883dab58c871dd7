// The head of the page and the findings, and the choices that tie the parts together.

const FINDING_STEP = 50;
const MOST_FILES_LINKED = 8;

/** The chosen entry, and the sector that stays outlined when the pointer leaves. */
const chosen = { entry: null, position: null };

const events = { onPoint: point, onOpen: openSector };
const pictures = [new Picture(byId("round"), roundShape, events), new Picture(byId("grid"), gridShape, events)];
const fileTable = new FileTable((entry) => choose(entry, null));

function point(pointed) {
  const position = pointed ?? chosen.position;
  for (const picture of pictures) picture.point(position);
  const { entry } = chosen;
  const idle = entry ? `${entry.path}: ${counted(entry.chain.length, "sector")}` : "Point at a sector to name it";
  const words = position === null ? idle : `Sector ${address(position)} · ${describeSector(position, entry)}`;
  byId("readout").textContent = printable(words);
}

/** Lights up an entry, outlines a sector, or both. The preview shows the sector if `isSectorShown`. */
function choose(entry, position, isSectorShown = !entry) {
  Object.assign(chosen, { entry, position });
  for (const picture of pictures) picture.mark(entry?.chain ?? []);
  fileTable.mark(entry);
  point(null);
  if (!isSectorShown) previewEntry(entry);
  else if (position === null) previewNothing();
  else previewSector(position);
}

function openSector(position) {
  const entry = position === null ? null : entryAt(position);
  choose(entry, position, entry?.kind !== "file");
}

/** Scrolls to a part of the page, unless the middle of it shows already. */
function reveal(part) {
  const { top, height } = part.getBoundingClientRect();
  if (top + height / 2 < 0 || top + height / 2 > innerHeight) part.scrollIntoView({ block: "nearest" });
}

function tally(severity) {
  return disk.findings.filter((finding) => finding.severity === severity).length;
}

function showHead() {
  const { geometry } = disk;
  byId("image-name").textContent = disk.label ? printable(disk.name) : "no label";
  byId("label").textContent = printable(disk.label ?? disk.name);
  const issued = [disk.serial && `no. ${disk.serial}`, disk.created && `made ${disk.created.replace("T", " ")}`];
  byId("issued").textContent = issued.filter(Boolean).join(" · ");
  const worst = ["error", "warning"].find(tally);
  byId("health").classList.add(worst ?? "good");
  byId("health").textContent = worst ? counted(tally(worst), worst) : "✓ healthy";
  const size = `${counted(sectorCount, "sector")} of ${counted(geometry.sector_size, "byte")}`;
  byId("disk-note").textContent = `${size}, ${counted(disk.free_size, "byte")} free`;

  const system = disk.variant.includes(disk.filesystem_title) ? disk.variant : `${disk.filesystem_title}, ${disk.variant}`;
  const sides = geometry.head_count > 1 && counted(geometry.head_count, "side");
  const grid = [counted(geometry.cylinder_count, "track"), sides, counted(sectorsPerTrack, "sector")];
  const facts = [
    ["Filesystem", system],
    ["Geometry", grid.filter(Boolean).join(" × ")],
    ["Layout", `${disk.format}, ${disk.certainty}`],
    ["Container", disk.container + (disk.archive ? ` in ${disk.archive}` : "")],
    ["Boots", disk.boot_file],
    ["Capture comment", disk.comment?.replaceAll("\r\n", "\n").trim(), "whole-row"],
    ["Capture notes", disk.notes.join("\n"), "whole-row"],
    ["SHA-256 of the image", element("code", {}, disk.sha256), "whole-row"],
  ];
  for (const [name, value, className = ""] of facts.filter(([, value]) => value)) {
    byId("facts").append(element("div", { className }, element("dt", {}, name), element("dd", {}, value)));
  }
}

function findingItem(finding, index, entriesByPath) {
  const position = disk.places[index];
  const entries = finding.files.slice(0, MOST_FILES_LINKED).map((path) => entriesByPath.get(path)).filter(Boolean);
  const link = (text, ...choice) =>
    button("link mono", text, () => {
      choose(...choice);
      reveal(byId("preview"));
      reveal(byId("round"));
    });
  const links = [
    position !== null && link(`sector ${address(position)}`, entries[0] ?? null, position, true),
    ...entries.map((entry) => link(entry.path, entry, null)),
    finding.files.length > entries.length && `and ${counted(finding.files.length - entries.length, "file")}`,
    element("span", { className: "mono faint" }, finding.code),
  ];
  const isAdviceDue = finding.severity !== "note" && disk.findings[index + 1]?.advice !== finding.advice;
  const advice = finding.advice.split("`").map((part, place) => (place % 2 ? element("code", {}, `flopkit ${part}`) : part));
  const text = element(
    "div",
    {},
    element("p", {}, finding.message),
    element("p", { className: "links" }, ...links),
    isAdviceDue && element("p", { className: "advice" }, "What to do: ", ...advice),
  );
  return element("li", {}, badge(finding.severity), text);
}

function showFindings() {
  const { findings } = disk;
  const tallies = ["error", "warning", "note"].filter(tally).map((severity) => counted(tally(severity), severity));
  byId("finding-count").textContent = tallies.join(", ") || "none: nothing is wrong or unusual";
  // Of several entries with one path, the first wins.
  const entriesByPath = new Map(disk.entries.map((entry) => [entry.path, entry]).reverse());
  inSteps(findings.length, FINDING_STEP, byId("more-findings"), (from, to) => {
    for (let index = from; index < to; index++) byId("finding-list").append(findingItem(findings[index], index, entriesByPath));
  });
}

function redraw() {
  for (const picture of pictures) picture.redraw();
  drawLegend();
}

const systemDark = matchMedia("(prefers-color-scheme: dark)");
systemDark.onchange = redraw;
byId("theme").onclick = () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : systemDark.matches;
  dataset.theme = isDark ? "light" : "dark";
  redraw();
};

let drawnWidth;
function fitWidth() {
  const width = byId("disk").clientWidth;
  if (width !== drawnWidth) redraw();
  drawnWidth = width;
}
// Redrawing changes the height, which an observer must not do within its own call.
new ResizeObserver(() => requestAnimationFrame(fitWidth)).observe(byId("disk"));

addEventListener("keydown", (event) => {
  if (event.target === byId("search") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") choose(null, null);
  if (event.key !== "/") return;
  event.preventDefault();
  byId("search").focus();
});

showHead();
showFindings();
choose(null, null);
fitWidth();

// Which screen shows: the start, the list of disks, one disk, or why one does not open.

import { badge, button, byId, counted, element, fill, grouped, inSteps, withCode } from "../../src/page/viewer/dom.js";
import { Viewer } from "../../src/page/viewer/viewer.js";
import { engine, Failure } from "./engine.js";
import { run, tell } from "./feedback.js";
import { shelf } from "./shelf.js";

/** @import { DiskData, Entry } from "../../src/page/viewer/data.d.ts" */
/** @import { Child } from "../../src/page/viewer/dom.js" */
/** @import { Layout, Reading, View } from "./protocol.d.ts" */
/** @import { OpenDisk } from "./shelf.js" */
/** @typedef {{ data: DiskData, view: View } | Failure} Look What a reading gives, or why it gives nothing. */

const DISK_STEP = 200;

/** The disk that shows, and what is ticked in the list. */
export const now = {
  /** @type {OpenDisk | null} */
  disk: null,
  /** @type {{ data: DiskData, view: View } | null} */
  volume: null,
  /** @type {Set<OpenDisk>} */
  ticked: new Set(),
  /** @type {(entry: Entry) => Child[]} */
  buttonsFor: () => [],
};

const viewer = new Viewer((entry) => now.buttonsFor(entry));

/** @param {"start" | "list" | "volume" | "unopened"} screen */
function switchTo(screen) {
  const hasMoved = document.body.dataset.screen !== screen;
  document.body.dataset.screen = screen;
  for (const part of document.querySelectorAll("[data-on]")) {
    if (part instanceof HTMLElement) part.hidden = !part.dataset.on?.split(" ").includes(screen);
  }
  document.title = now.disk ? `${now.disk.name} · flopkit` : "flopkit";
  fill(byId("show-list"), [`All disks (${grouped(shelf.length)})`]).hidden = !now.disk || shelf.length < 2;
  if (hasMoved) scrollTo(0, 0);
}

/** @param {OpenDisk} disk */
function diskRow(disk) {
  const { summary } = disk;
  const tick = element("input", { type: "checkbox", checked: now.ticked.has(disk), ariaLabel: `Tick ${disk.path}` });
  tick.onchange = () => {
    if (tick.checked) now.ticked.add(disk);
    else now.ticked.delete(disk);
    countTicked();
  };
  const name = button("link mono", disk.path, () => run(`Opening ${disk.name}`, () => showDisk(disk)));
  const problem = summary?.problem && element("p", { className: "faint" }, summary.problem);
  return element(
    "tr",
    {},
    element("td", {}, tick),
    element("td", {}, name, !disk.isSaved && badge("unsaved"), problem),
    element("td", { className: "wide" }, summary?.filesystem),
    element("td", { className: "wide mono" }, summary?.label),
    element("td", { className: "wide number" }, summary?.file_count?.toLocaleString("en-US")),
    element("td", {}, summary && badge(summary.is_doubtful ? "doubtful" : summary.health)),
  );
}

function countTicked() {
  byId("merge").toggleAttribute("disabled", now.ticked.size < 2);
}

/** The list of disks, or the start if there are none. */
export function showList() {
  Object.assign(now, { disk: null, volume: null });
  switchTo(shelf.length > 0 ? "list" : "start");
  const byHealth = Map.groupBy(shelf, (disk) => disk.summary?.health ?? "unread");
  const tallies = [...byHealth].map(([health, disks]) => {
    return `${grouped(disks.length)} ${health === "warnings" ? "with warnings" : health}`;
  });
  fill(byId("disk-count"), [`${counted(shelf.length, "image")}: ${tallies.join(", ")}`]);
  const rows = fill(byId("disk-rows"), []);
  inSteps(shelf.length, DISK_STEP, byId("more-disks"), (from, to) =>
    rows.append(...shelf.slice(from, to).map(diskRow)),
  );
  countTicked();
}

/** @type {(disk: OpenDisk, reading: Reading) => Promise<Look>} */
export async function lookAt(disk, reading) {
  try {
    const { value, bytes } = await engine.ask("view", { disk: reading, name: disk.name });
    return { view: value, data: JSON.parse(new TextDecoder().decode(bytes)) };
  } catch (thrown) {
    if (thrown instanceof Failure) return thrown;
    throw thrown;
  }
}

/** @param {OpenDisk} disk */
export async function showDisk(disk) {
  present(disk, await lookAt(disk, disk.reading));
}

/**
 * Takes a disk to a new state. If that does not open or is cancelled, the disk stays as it was.
 * @type {(disk: OpenDisk, reading: Reading, step: string) => Promise<void>}
 */
export async function advance(disk, reading, step) {
  const look = await lookAt(disk, reading);
  if (look instanceof Failure) throw look;
  disk.advance(reading, step);
  present(disk, look);
}

/** @type {(disk: OpenDisk, look: Look) => void} */
export function present(disk, look) {
  now.disk = disk;
  now.volume = look instanceof Failure ? null : look;
  switchTo(now.volume ? "volume" : "unopened");
  showState(disk);
  if (look instanceof Failure) {
    fill(byId("unopened-name"), [disk.name]);
    fill(byId("unopened-why"), [look.message]);
    const reasons = look.tried.map((reason) => element("li", {}, `It is not ${reason}`));
    fill(byId("unopened-tried"), reasons);
    return;
  }
  const { data, view } = look;
  disk.summary = view.summary;
  const isDoubtful = data.certainty === "doubtful";
  byId("repair").hidden = isDoubtful || view.summary.health === "healthy";
  for (const id of ["add", "relabel"]) byId(id).hidden = isDoubtful;
  byId("new-folder").hidden = isDoubtful || view.has_folders === false;
  byId("doubt").hidden = !isDoubtful;
  const doubts = view.doubts.map((doubt) => element("li", {}, ...withCode(doubt)));
  fill(byId("doubts"), doubts);
  fill(byId("rivals"), isDoubtful ? rivalButtons(disk, data) : []);
  viewer.show(data);
}

/** @param {OpenDisk} disk */
export function showState(disk) {
  byId("unsaved").hidden = disk.isSaved;
  const steps = { undo: disk.neighbour(-1)?.step, redo: disk.neighbour(1)?.step };
  for (const [id, step] of Object.entries(steps)) Object.assign(byId(id), { disabled: !step, title: step ?? "" });
}

/** @type {(disk: OpenDisk, data: DiskData) => Child[]} */
function rivalButtons(disk, { format, rivals }) {
  const choices = rivals.length > 0 ? [{ format, geometry: null }, ...rivals] : [];
  return choices.map(({ format, geometry }) => {
    /** @type {Layout} */
    const layout = { ...disk.reading.layout, format, geometry: geometry ?? disk.reading.layout.geometry };
    const reread = async () => {
      await advance(disk, { ...disk.reading, layout }, "choose the layout");
      tell("warning", "The disk is read so on your word. If its files look wrong, “Undo” and try another.");
    };
    return button("plain mono", `Read as ${format} ${geometry ?? ""}`, () => run("Reading the disk again", reread));
  });
}

/** @param {string | undefined} path */
export function chooseFile(path) {
  const entry = now.volume?.data.entries.find((entry) => entry.origin === "live" && entry.path === path);
  if (entry) viewer.choose(entry);
}

// Making and changing disks. The library verifies each edit, and the page keeps the image from before it.

import { byId, counted, element, fill } from "../../src/page/viewer/dom.js";
import { engine, Failure } from "./engine.js";
import { Form, keepFocus, run, tell } from "./feedback.js";
import { shelveNew } from "./opening.js";
import { advance, chooseFile, lookAt, now, present } from "./screens.js";
import { readingOf } from "./shelf.js";

/** @import { Entry } from "../../src/page/viewer/data.d.ts" */
/** @import { Given } from "./dropping.js" */
/** @import { Edit } from "./protocol.d.ts" */
/** @import { OpenDisk } from "./shelf.js" */

/** With more files than this, the rest keep their names. */
const MOST_NAMES_OFFERED = 200;

/** What the user's clock showed at an instant, since a disk's dates have no time zone. */
function localTime(instant = Date.now()) {
  const MS_PER_MINUTE = 60_000;
  const shifted = new Date(instant - new Date(instant).getTimezoneOffset() * MS_PER_MINUTE);
  return shifted.toISOString().replace(/\.\d+Z$/, "");
}

/** @type {(disk: OpenDisk, step: string, edit: Edit, files?: Blob[]) => Promise<void>} */
async function apply(disk, step, edit, files = []) {
  const { value, bytes } = await engine.ask("edit", { disk: disk.reading, edit, now: localTime(), files });
  await advance(disk, readingOf(bytes, value.layout), step);
  chooseFile(edit.kind === "rename" ? edit.to : value.paths.at(-1));
  tell(value.notes.length > 0 ? "warning" : "good", `Done and verified: ${step}.`, value.notes);
}

export function askForNewDisk() {
  const form = new Form("new-dialog");
  form.field("format").value = "fat12-1440k";
  form.ask("Making the disk", async () => {
    const request = { format: form.text("custom") || form.text("format"), label: form.text("label"), now: localTime() };
    const { value, bytes } = await engine.ask("create", request);
    await shelveNew(`new.${value.extension}`, readingOf(bytes, value.layout));
    tell("good", "The disk is empty. Drag files onto it, or use “Add files”.", value.notes);
  });
}

/** @type {(disk: OpenDisk, given: Given[]) => void} */
export function askToAdd(disk, given) {
  const form = new Form("add-dialog");
  const files = given.flatMap(({ file }) => file ?? []);
  const names = given.slice(0, MOST_NAMES_OFFERED).map(({ path, file }) => {
    return file && element("input", { value: path, required: true, className: "mono", ariaLabel: `Name for ${path}` });
  });
  const folders = now.volume?.data.entries.filter((entry) => entry.origin === "live" && entry.kind === "folder") ?? [];
  fill(byId("add-title"), [`Add ${counted(files.length, "file")}`]);
  fill(byId("add-names"), names);
  const choices = folders.map(({ path }) => element("option", { value: path }));
  fill(byId("folders"), choices);
  form.ask("Adding the files", () => {
    const items = given.map(({ path, file }, index) => {
      const typed = names[index]?.value.trim();
      return { path: typed || path, is_folder: !file, modified: localTime(file?.lastModified) };
    });
    const [text, overwrite] = [form.isTicked("text"), form.isTicked("overwrite")];
    const step = `add ${items.length === 1 ? items[0].path : counted(files.length, "file")}`;
    return apply(disk, step, { kind: "add", folder: form.text("folder"), items, text, overwrite }, files);
  });
}

/** @param {OpenDisk} disk */
export function askForFolder(disk) {
  const form = new Form("folder-dialog");
  form.ask("Making the folder", () => {
    return apply(disk, `make the folder ${form.text("path")}`, { kind: "make_folder", path: form.text("path") });
  });
}

/** @param {OpenDisk} disk */
export function askForLabel(disk) {
  const form = new Form("label-dialog");
  form.field("label").value = now.volume?.data.label ?? "";
  form.ask("Labelling the disk", () => apply(disk, "change the label", { kind: "label", label: form.text("label") }));
}

/** @type {(disk: OpenDisk, entry: Entry, index: number) => void} */
export function askToRename(disk, { path }, index) {
  const form = new Form("rename-dialog");
  form.field("to").value = path;
  form.ask("Renaming", () => {
    const [to, overwrite] = [form.text("to"), form.isTicked("overwrite")];
    return apply(disk, `rename ${path} to ${to}`, { kind: "rename", entry: index, to, overwrite });
  });
}

/** @type {(disk: OpenDisk, entry: Entry, index: number) => void} */
export function askForAttributes(disk, { path, attributes }, index) {
  const form = new Form("attributes-dialog");
  const known = now.volume?.view.attributes ?? [];
  const ticks = known.map((name) => element("input", { type: "checkbox", checked: attributes.includes(name) }));
  const labels = ticks.map((tick, place) => element("label", { className: "tick" }, tick, known[place]));
  fill(byId("attribute-ticks"), labels);
  form.ask("Changing the attributes", () => {
    const set = known.filter((_, place) => ticks[place].checked);
    return apply(disk, `change the attributes of ${path}`, { kind: "attributes", entry: index, set });
  });
}

/** @type {(disk: OpenDisk, entry: Entry, index: number) => void} */
export function removeEntry(disk, { path, kind }, index) {
  const step = `delete ${path}${kind === "folder" ? " with all that it holds" : ""}`;
  run("Deleting", () => apply(disk, step, { kind: "remove", entry: index })).then(keepFocus);
}

/**
 * Undoes a step, or redoes it.
 * @type {(disk: OpenDisk, direction: -1 | 1) => void}
 */
export function moveInHistory(disk, direction) {
  const neighbour = disk.neighbour(direction);
  if (!neighbour) return;
  run("Going to another step", async () => {
    const look = await lookAt(disk, neighbour.reading);
    // The user's own file may have been replaced since it was opened.
    if (look instanceof Failure && neighbour.reading.source !== disk.reading.source) throw look;
    disk.move(direction);
    present(disk, look);
    tell("good", `${direction < 0 ? "Undone" : "Redone"}: ${neighbour.step}.`);
  });
}

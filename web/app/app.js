// The app's buttons, and what each does.

import { button, byId, element, fill, unpack } from "../../src/page/viewer/dom.js";
import { acceptDrops, chooser } from "./dropping.js";
import {
  askForAttributes,
  askForFolder,
  askForLabel,
  askForNewDisk,
  askToAdd,
  askToRename,
  moveInHistory,
  removeEntry,
} from "./editing.js";
import { engine } from "./engine.js";
import { dismiss, run } from "./feedback.js";
import { askForLayout, askToMerge, closeDisk, openFiles } from "./opening.js";
import { askForZip, askToSave, downloadText } from "./saving.js";
import { now, showList } from "./screens.js";
import { shelf } from "./shelf.js";

/** @import { Given } from "./dropping.js" */
/** @import { OpenDisk } from "./shelf.js" */

/** @param {Given[]} given */
const addFiles = (given) => now.disk && askToAdd(now.disk, given);
const chooseImages = chooser("image-input", openFiles);
const chooseFilesToAdd = chooser("add-input", addFiles);
/** @type {(action: (disk: OpenDisk) => void) => () => void} */
const onDisk = (action) => () => now.disk && action(now.disk);

/** By the id of their button. */
const ACTIONS = {
  open: chooseImages,
  "start-open": chooseImages,
  "new-disk": askForNewDisk,
  "start-new": askForNewDisk,
  "show-list": () => run("Listing the disks", async () => showList()),
  merge: askToMerge,
  zip: onDisk(askForZip),
  save: onDisk((disk) => askToSave(disk, false)),
  repair: onDisk((disk) => askToSave(disk, true)),
  add: chooseFilesToAdd,
  "new-folder": onDisk(askForFolder),
  relabel: onDisk(askForLabel),
  undo: onDisk((disk) => moveInHistory(disk, -1)),
  redo: onDisk((disk) => moveInHistory(disk, 1)),
  layout: onDisk(askForLayout),
  "doubt-layout": onDisk(askForLayout),
  close: onDisk(closeDisk),
};
for (const [id, action] of Object.entries(ACTIONS)) byId(id).onclick = action;

now.buttonsFor = (entry) => {
  const { disk, volume } = now;
  if (!disk || !volume) return [];
  const index = volume.data.entries.indexOf(entry);
  const isEditable = entry.origin === "live" && !volume.view.summary.is_doubtful;
  return [
    entry.contents?.text && button("plain", "Download as text", () => downloadText(disk, entry, index)),
    isEditable && button("plain", "Rename", () => askToRename(disk, entry, index)),
    isEditable &&
      volume.view.attributes.length > 0 &&
      button("plain", "Attributes", () => askForAttributes(disk, entry, index)),
    isEditable && button("plain danger", "Delete", () => removeEntry(disk, entry, index)),
  ];
};

acceptDrops({ canAdd: () => now.volume?.view.summary.is_doubtful === false, add: addFiles, open: openFiles });

addEventListener("keydown", (event) => {
  if (event.target instanceof Element && event.target.closest("input, dialog")) return;
  if (event.key === "Escape") dismiss();
  if (event.key.toLowerCase() === "z" && (event.ctrlKey || event.metaKey)) ACTIONS[event.shiftKey ? "redo" : "undo"]();
});

addEventListener("beforeunload", (event) => {
  if (shelf.some((disk) => !disk.isSaved)) event.preventDefault();
});

/** @type {Record<string, string>} */
const samples = JSON.parse(byId("sample-data").textContent);
for (const [name, packed] of Object.entries(samples)) {
  const open = async () => openFiles([{ path: name, file: new File([await unpack(packed)], name) }]);
  byId("samples").append(button("plain mono", name, open));
}

showList();
run("Starting", async () => {
  const { value: filesystems } = await engine.ask("catalogue", {});
  for (const { name, title, formats } of filesystems) {
    const options = () =>
      formats.map((format) => element("option", { value: format.name }, `${format.name}: ${format.description}`));
    byId("new-format").append(element("optgroup", { label: title }, ...options()));
    byId("formats").append(...options());
    byId("layout-filesystem").append(element("option", { value: name }, title));
  }
  fill(byId("filesystems"), [new Intl.ListFormat("en-GB").format(filesystems.map(({ title }) => title))]);
});

// Getting files from the user: chosen, or dropped with their folders.

import { byId, typedById } from "../../src/page/viewer/dom.js";
import { Cancelled, engine } from "./engine.js";
import { run, tell } from "./feedback.js";

/** @typedef {{ path: string, file: File | null }} Given A folder has no file. */
/** @typedef {FileSystemHandle | FileSystemEntry} Dropped */
/** @typedef {{ getAsFileSystemHandle?(): Promise<FileSystemHandle> }} WithHandle */

/** The library's limit on the entries of a volume. It also ends a folder that links to itself. */
const MOST_GIVEN = 65_536;

/** @type {(id: string, take: (given: Given[]) => void) => () => void} */
export function chooser(id, take) {
  const input = typedById(id, HTMLInputElement);
  input.onchange = () => {
    const given = [...(input.files ?? [])].map((file) => ({ path: file.name, file }));
    input.value = "";
    if (given.length > 0) take(given);
  };
  return () => input.click();
}

/**
 * What a folder holds. Chromium lists folders on a file:// page only by handles, and other browsers
 * only by entries.
 * @param {Dropped} folder
 * @returns {Promise<Dropped[]>}
 */
async function childrenOf(folder) {
  const children = [];
  if ("kind" in folder) {
    for await (const child of /** @type {FileSystemDirectoryHandle} */ (folder).values()) children.push(child);
    return children;
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (folder).createReader();
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return children;
    children.push(...batch);
  }
}

/** @type {(item: Dropped) => Promise<File> | null} */
function fileOf(item) {
  if ("kind" in item) return item instanceof FileSystemFileHandle ? item.getFile() : null;
  return item.isFile
    ? new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (item).file(resolve, reject))
    : null;
}

/** @type {(item: Dropped, folder: string, given: Given[]) => Promise<void>} */
async function gather(item, folder, given) {
  if (engine.isCancelled) throw new Cancelled();
  if (given.length >= MOST_GIVEN) throw new Error(`it is more than ${MOST_GIVEN} files`);
  const [path, file] = [folder + item.name, await fileOf(item)];
  given.push({ path, file });
  const children = file ? [] : await childrenOf(item);
  for (const child of children.sort((one, other) => (one.name < other.name ? -1 : 1)))
    await gather(child, `${path}/`, given);
}

/** @param {DataTransfer} transfer */
async function dropped(transfer) {
  // The items are gone once the event has been handled, so they are all taken first.
  const items = [...transfer.items].map((/** @type {DataTransferItem & WithHandle} */ item) => {
    const entry = item.webkitGetAsEntry();
    return entry?.isDirectory ? { folder: item.getAsFileSystemHandle?.() ?? entry } : { file: item.getAsFile() };
  });
  /** @type {Given[]} */
  const given = [];
  const read = async () => {
    for (const { folder, file } of items) {
      if (folder) await gather(await folder, "", given);
      else if (file) given.push({ path: file.name, file });
    }
  };
  return (await run("Reading the folder", read, (words) => tell("error", `That cannot be read: ${words}`)))
    ? given
    : [];
}

/**
 * Covers the page with targets while files are dragged over it.
 * @param {{ canAdd(): boolean, add(given: Given[]): void, open(given: Given[]): void }} takers
 */
export function acceptDrops({ canAdd, add, open }) {
  const [cover, addZone] = [byId("drop"), byId("drop-add")];
  /** @param {DragEvent} event */
  const zoneOf = ({ target }) => (target instanceof Node && addZone.contains(target) ? "add" : "open");
  /** @param {DragEvent} event */
  const isWelcome = ({ dataTransfer }) =>
    dataTransfer?.types.includes("Files") && !document.querySelector("dialog[open]");
  /** @param {DragEvent} event */
  const hover = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    // Left to itself, a browser would leave the page for the file.
    event.preventDefault();
    if (!isWelcome(event)) return;
    addZone.hidden = !canAdd();
    cover.hidden = false;
    cover.dataset.zone = zoneOf(event);
  };
  addEventListener("dragenter", hover);
  addEventListener("dragover", hover);
  cover.ondragleave = ({ relatedTarget }) => {
    if (!relatedTarget) cover.hidden = true;
  };
  cover.onclick = () => (cover.hidden = true);
  addEventListener("drop", async (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    cover.hidden = true;
    const take = zoneOf(event) === "add" ? add : open;
    const given = isWelcome(event) ? await dropped(event.dataTransfer) : [];
    if (given.length > 0) take(given);
  });
}

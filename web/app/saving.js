// Downloads: files, a zip of them, and images.

import { hostName } from "../../src/page/viewer/disk.js";
import { byId, counted, download, fill, grouped } from "../../src/page/viewer/dom.js";
import { engine } from "./engine.js";
import { Form, run, tell } from "./feedback.js";
import { now, showState } from "./screens.js";

/** @import { Entry } from "../../src/page/viewer/data.d.ts" */
/** @import { Written } from "./protocol.d.ts" */
/** @import { OpenDisk } from "./shelf.js" */

const MOST_SECTORS_NAMED = 12;

/** @type {(words: string, written: Written) => void} */
export function tellOfImage(words, { sector_count: count, bad_sectors: bad, notes }) {
  const named = bad.slice(0, MOST_SECTORS_NAMED).join(", ") + (bad.length > MOST_SECTORS_NAMED ? " and more" : "");
  const flaws = `Of its ${counted(count, "sector")}, ${grouped(bad.length)} could not be read: ${named}.`;
  if (bad.length > 0) tell("warning", `${words} ${flaws}`, notes);
  else
    tell(
      notes.length > 0 ? "warning" : "good",
      count > 0 ? `${words} All ${counted(count, "sector")} are good.` : words,
      notes,
    );
}

/** @type {(disk: OpenDisk, entry: Entry, index: number) => void} */
export function downloadText(disk, entry, index) {
  run("Converting the text", async () => {
    download((await engine.ask("text", { disk: disk.reading, entry: index })).bytes, hostName(entry));
  });
}

/** @param {OpenDisk} disk */
export function askForZip(disk) {
  const form = new Form("zip-dialog");
  const files = now.volume?.data.entries.filter((entry) => entry.kind === "file") ?? [];
  for (const origin of ["deleted", "salvaged"]) {
    const count = files.filter((entry) => entry.origin === origin).length;
    form.field(origin).disabled = count === 0;
    fill(byId(`${origin}-count`), [grouped(count)]);
  }
  form.ask("Packing the files", async () => {
    const [text, deleted, salvaged] = ["text", "deleted", "salvaged"].map((name) => form.isTicked(name));
    const { value, bytes } = await engine.ask("zip", { disk: disk.reading, text, deleted, salvaged });
    const name = `${disk.stem}-files.zip`;
    download(bytes, name);
    const cautions = [
      value.damaged_count > 0 && `Damaged, and so named .damaged: ${counted(value.damaged_count, "file")}.`,
      value.likely_count > 0 && `Likely right, but not proven: ${counted(value.likely_count, "file")}.`,
      !value.is_complete && "The directory is damaged or in doubt, so files may be missing.",
    ].filter((caution) => caution !== false);
    tell(cautions.length > 0 ? "warning" : "good", `${name} has ${counted(value.file_count, "file")}.`, cautions);
  });
}

/** @type {(disk: OpenDisk, isRepair: boolean) => void} */
export function askToSave(disk, isRepair) {
  const form = new Form("save-dialog");
  const own = now.volume?.data.container ?? "imd";
  fill(byId("save-title"), [isRepair ? "Download a repaired copy" : "Save the image"]);
  byId("save-repair").hidden = !isRepair;
  byId("save-physical").hidden = isRepair || own === "raw";
  form.field("stem").value = disk.stem + (isRepair ? "-repaired" : "");
  // IMD keeps what a capture knows of each sector.
  form.field("container").value = "imd";
  form.field("container").value = own;
  form.ask(isRepair ? "Repairing" : "Writing the image", async () => {
    const request = { disk: disk.reading, container: form.text("container") };
    const { value, bytes } = await (isRepair
      ? engine.ask("repair", request)
      : engine.ask("save", { ...request, physical: form.isTicked("physical") }));
    // Emulators go by the extension of a raw image, so it keeps the one that it came with.
    const kept = own === "raw" && request.container === own && disk.name.match(/\.(dsk|ima|st|vfd|flp|xdf|hdm)$/i);
    const name = `${form.text("stem")}.${kept ? kept[1] : value.extension}`;
    download(bytes, name);
    if (!isRepair && (request.container === own || !disk.hasEditsElsewhere)) disk.markSaved();
    showState(disk);
    tellOfImage(`${name} is in your downloads.`, value);
  });
}

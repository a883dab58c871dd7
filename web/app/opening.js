// Putting disks on the shelf, and taking them off.

import { byId, counted, element, fill, grouped } from "../../src/page/viewer/dom.js";
import { engine, Failure } from "./engine.js";
import { Form, run, showProgress, tell } from "./feedback.js";
import { tellOfImage } from "./saving.js";
import { advance, lookAt, now, present, showDisk, showList } from "./screens.js";
import { newSource, OpenDisk, readingOf, shelf } from "./shelf.js";

/** @import { Given } from "./dropping.js" */
/** @import { Jobs, Layout, Reading, Source } from "./protocol.d.ts" */

/** @type {(source: Source) => Promise<Jobs["survey"][1]>} */
async function imagesIn(source) {
  try {
    return (await engine.ask("survey", { source })).value;
  } catch (thrown) {
    if (!(thrown instanceof Failure)) throw thrown;
    return [
      { member: 0, path: source.paths[0], is_image: true, summary: { health: "unreadable", problem: thrown.message } },
    ];
  }
}

/** @param {Given[]} given */
async function shelve(given) {
  const files = given.flatMap(({ path, file }) => (file ? [{ path, file }] : []));
  const { value: groups } = await engine.ask("group", { paths: files.map(({ path }) => path) });
  const passedOver = [];
  for (const [done, group] of groups.entries()) {
    showProgress(
      groups.length > 1 ? `${grouped(done)} of ${counted(groups.length, "file")}` : "",
      done,
      groups.length - 1,
    );
    const source = newSource(
      group.map((index) => files[index].path),
      group.map((index) => files[index].file),
    );
    const images = await imagesIn(source);
    if (images.length === 0) passedOver.push(source.paths[0]);
    for (const { member, path, is_image: isImage, summary } of images) {
      // A file that comes by itself was meant as an image, and gets the reason why it is none.
      if (!isImage && groups.length + images.length > 2) {
        passedOver.push(path);
        continue;
      }
      const disk = Object.assign(new OpenDisk(path, { source: { ...source, member }, layout: {} }), { summary });
      disk.markSaved();
      shelf.push(disk);
    }
  }
  return passedOver;
}

/** @param {Given[]} given */
export async function openFiles(given) {
  const before = shelf.length;
  const isDone = await run(given.length > 1 ? "Opening the files" : `Opening ${given[0].path}`, async () => {
    const passedOver = await shelve(given);
    if (shelf.length === before) return tell("error", "There is no disk image in that.", passedOver);
    if (shelf.length === before + 1) await showDisk(shelf[before]);
    else showList();
    if (passedOver.length > 0) tell("good", `No disk was found in ${counted(passedOver.length, "file")}:`, passedOver);
  });
  if (!isDone && shelf.length > before) showList();
}

/** @type {(name: string, reading: Reading) => Promise<void>} */
export async function shelveNew(name, reading) {
  const disk = new OpenDisk(name, reading);
  const look = await lookAt(disk, reading);
  shelf.push(disk);
  present(disk, look);
}

export function askToMerge() {
  const disks = shelf.filter((disk) => now.ticked.has(disk));
  const form = new Form("merge-dialog");
  const names = disks.map((disk) => element("li", { className: "mono" }, disk.path));
  fill(byId("merge-names"), names);
  form.ask("Merging the captures", async () => {
    const request = { disks: disks.map((disk) => disk.reading), same_disk: form.isTicked("same_disk") };
    const { value, bytes } = await engine.ask("merge", request);
    const layout = disks.map((disk) => disk.reading.layout).find((given) => Object.values(given).some(Boolean));
    await shelveNew(`${disks[0].stem}-merged.${value.extension}`, readingOf(bytes, layout));
    now.ticked.clear();
    tellOfImage(`Merged ${counted(disks.length, "capture")}.`, value);
  });
}

/** @param {OpenDisk} disk */
export function askForLayout(disk) {
  const FIELDS = /** @type {const} */ (["filesystem", "format", "geometry", "side", "codepage"]);
  const form = new Form("layout-dialog");
  const data = now.volume?.data;
  for (const name of FIELDS) form.field(name).value = disk.reading.layout[name] ?? "";
  form.field("format").placeholder = data?.format ?? "";
  fill(byId("layout-now"), [
    data ? `It is read as ${data.format}, which is ${data.certainty}:` : "No layout was found.",
  ]);
  const reasons = (data?.reasons ?? []).map((reason) => element("li", {}, reason));
  fill(byId("layout-reasons"), reasons);
  form.ask("Reading the disk again", () => {
    /** @type {Layout} */
    const layout = Object.fromEntries(FIELDS.map((name) => [name, form.text(name)]));
    return advance(disk, { ...disk.reading, layout }, "change the layout");
  });
}

/** @param {OpenDisk} disk */
export function closeDisk(disk) {
  const remove = async () => {
    shelf.splice(shelf.indexOf(disk), 1);
    now.ticked.delete(disk);
    showList();
  };
  if (disk.isSaved) run("Closing", remove);
  else new Form("close-dialog").ask("Closing", remove);
}

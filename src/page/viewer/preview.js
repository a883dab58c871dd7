// The panel that shows one file or one sector.

import { hostName, isDamaged } from "./disk.js";
import { badge, button, byId, counted, download, element, fill, grouped, hex, inSteps, unpack } from "./dom.js";

/** @import { Entry, Packed, Program } from "./data.d.ts" */
/** @import { Disk } from "./disk.js" */
/** @import { Child } from "./dom.js" */
/** @typedef {Record<string, (() => Child[] | Promise<Child[]>) | null>} Views What makes each, by its title. */

const BYTES_PER_LINE = 16;
const HEX_STEP = 4096;

/** @type {(bytes: Uint8Array, from: number, to: number) => string} */
function hexLines(bytes, from, to) {
  const digits = Math.max(4, hex(bytes.length - 1, 0).length);
  const lines = [];
  for (let offset = from; offset < to; offset += BYTES_PER_LINE) {
    const line = [...bytes.subarray(offset, offset + BYTES_PER_LINE)];
    const codes = line.map((byte, index) => (index === BYTES_PER_LINE / 2 ? " " : "") + hex(byte, 2)).join(" ");
    const text = String.fromCharCode(...line).replace(/[^ -~]/g, ".");
    lines.push(`${hex(offset, digits)}  ${codes.padEnd(3 * BYTES_PER_LINE)}  ${text}\n`);
  }
  return lines.join("");
}

/** @param {Packed} packed */
async function hexView(packed) {
  const bytes = await unpack(packed);
  const [lines, footer] = [element("pre"), element("div")];
  inSteps(bytes.length, HEX_STEP, footer, (from, to) => lines.append(hexLines(bytes, from, to)));
  return [lines, footer];
}

/** @type {(text: Packed, isCut: boolean) => Promise<Child[]>} */
async function textView(text, isCut) {
  const decoded = new TextDecoder().decode(await unpack(text)).replaceAll("\r\n", "\n");
  const notice =
    isCut && element("p", { className: "empty" }, "The preview ends here. The download is the whole file.");
  return [element("pre", {}, decoded), notice];
}

/** @type {(titles: string[], rows: string[][]) => HTMLElement} */
function table(titles, rows) {
  /** @type {(tag: "th" | "td", cells: string[]) => HTMLElement} */
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, row("th", titles), ...rows.map((cells) => row("td", cells)));
}

/** @param {Program} program */
function memoryView({ format, entry, extent: [lowest, highest], segments, segment_count: count, problems }) {
  /** @param {number} number */
  const place = (number) => hex(number, highest > 0xffff ? 8 : 4);
  /** @param {number} bytes */
  const share = (bytes) => `${(100 * bytes) / (highest - lowest + 1)}%`;
  /** @type {(className: string, style: Partial<CSSStyleDeclaration>) => HTMLElement} */
  const block = (className, style) => {
    const made = element("i", { className });
    Object.assign(made.style, style);
    return made;
  };
  /** @type {(first: number, last: number) => boolean} */
  const holdsEntry = (first, last) => entry !== null && first <= entry && entry <= last;
  const blocks = segments.map(([first, last]) =>
    block("", { left: share(first - lowest), width: share(last - first + 1) }),
  );
  if (entry !== null && holdsEntry(lowest, highest)) blocks.push(block("entry", { left: share(entry - lowest) }));
  const start = entry === null ? "no entry point" : `starts at ${place(entry)}`;
  const map = element(
    "div",
    { className: "memory" },
    element("p", {}, `${format} · ${counted(count, "segment")} · ${start}`),
    element("div", { className: "span", ariaHidden: "true" }, ...blocks),
    element("p", { className: "scale mono faint" }, ...[lowest, highest].map((end) => element("span", {}, place(end)))),
  );
  const rows = segments.map(([first, last]) => {
    return [place(first), place(last), grouped(last - first + 1), holdsEntry(first, last) ? "entry point" : ""];
  });
  return [
    ...problems.map((problem) => element("p", { className: "notice" }, problem)),
    map,
    table(["From", "To", "Bytes", "Holds"], rows),
    count > segments.length && element("p", { className: "empty" }, `These are the first ${segments.length} segments.`),
  ];
}

/**
 * Buttons for those of `views` that there are, and the box that shows them.
 * @param {Views} views
 */
function tabbed(views) {
  const box = element("div", { className: "view", tabIndex: 0, role: "group", ariaLabel: "Contents" });
  const tabs = element("div", { className: "tabs", role: "group", ariaLabel: "Show as" });
  for (const [title, make] of Object.entries(views)) {
    if (!make) continue;
    const tab = button("", title, async () => {
      for (const other of tabs.children) other.ariaPressed = `${other === tab}`;
      const made = await make();
      if (tab.ariaPressed === "true") fill(box, made).scrollTo(0, 0);
    });
    tabs.append(tab);
  }
  tabs.querySelector("button")?.click();
  return [tabs, box];
}

/** @type {(title: string, note: string, controls: Child[], ...body: Child[]) => void} */
function showPreview(title, note, controls, ...body) {
  const heading = [element("h2", {}, title), element("p", { className: "faint" }, note)];
  fill(byId("preview"), [element("div", { className: "bar" }, ...heading, ...controls), ...body]);
}

export function previewNothing() {
  fill(byId("preview"), [element("p", { className: "empty" }, "Choose a file or a sector to look inside it.")]);
}

/** @type {(disk: Disk, entry: Entry, buttons: Child[]) => void} */
export function previewEntry(disk, entry, buttons) {
  const { contents, chain } = entry;
  const problem = entry.problem && element("p", { className: "notice" }, badge(entry.condition), ` ${entry.problem}`);
  const controls = buttons.some(Boolean) && element("div", { className: "controls" }, ...buttons);
  if (!contents)
    return showPreview(`${entry.path}/`, `folder, ${counted(chain.length, "sector")}`, [], problem, controls);

  const { bytes, text, program } = contents;
  const [tabs, box] = tabbed({
    Memory: program && (() => memoryView(program)),
    Text: text ? () => textView(text, contents.is_text_cut) : null,
    Hex: () => hexView(bytes),
  });
  const title = isDamaged(entry) ? "Download what is left" : "Download";
  const save = button("", title, async () => download(await unpack(bytes), hostName(entry)));
  save.id = "download";
  const facts = [
    chain.length > 0 && `${counted(chain.length, "sector")} from ${disk.address(chain[0])}`,
    entry.modified?.replace("T", " "),
    entry.origin !== "live" && entry.origin,
    entry.random && "random access",
    ...entry.attributes,
    ...Object.entries(entry.facts).map(([name, value]) => `${name.replaceAll("_", " ")} ${value}`),
  ];
  const caption = element(
    "div",
    { className: "caption" },
    element("p", {}, facts.filter(Boolean).join(" · ")),
    element("p", {}, "SHA-256 ", element("code", {}, contents.sha256)),
  );
  showPreview(entry.path, counted(contents.length, "byte"), [tabs, save], problem, controls, box, caption);
}

/** @type {(disk: Disk, position: number) => void} */
export function previewSector(disk, position) {
  const [title, note] = [`Sector ${disk.address(position)}`, disk.describeSector(position, null)];
  const sector = disk.data.explained[position];
  if (!sector) return showPreview(title, note, []);
  const [tabs, box] = tabbed({
    Fields: sector.fields.length > 0 ? () => [table(["Field", "Value"], sector.fields)] : null,
    Hex: () => hexView(sector.bytes),
  });
  showPreview(title, note, [tabs], box);
}

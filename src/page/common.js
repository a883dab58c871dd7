// The disk's data, and what every part of the page needs.

const disk = JSON.parse(document.getElementById("data").textContent);
const sectorsPerTrack = disk.geometry.sectors_per_track;
/** The sides that are drawn. A volume that claims more than a floppy has is drawn as one, track after track. */
const heads = disk.geometry.head_count === 2 ? 2 : 1;
const sectorsPerCylinder = heads * sectorsPerTrack;
const sectorCount = disk.owners.length;
const cylinders = Math.ceil(sectorCount / sectorsPerCylinder);

const byId = (id) => document.getElementById(id);
const numberFormat = new Intl.NumberFormat("en-US");
const grouped = (number) => numberFormat.format(number);
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const hex = (number, digits) => number.toString(16).toUpperCase().padStart(digits, "0");
const isDamaged = (entry) => ["damaged", "overwritten"].includes(entry.condition);

/** Spells out controls, and the marks that would reorder the text around them. */
function printable(text) {
  const unprintable = /[^\P{Cc}\t\n]|\p{Bidi_Control}/gu;
  return text.replace(unprintable, (character) => {
    const code = character.codePointAt(0);
    return code < 0x100 ? `\\x${hex(code, 2)}` : `\\u{${hex(code, 4)}}`;
  });
}

/** Makes an element. Strings among its children become text, and never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean).map((child) => (typeof child === "string" ? printable(child) : child)));
  return made;
}

const button = (className, text, onclick) => element("button", { type: "button", className, onclick }, text);
const badge = (kind) => element("span", { className: `badge ${kind}` }, kind);

/**
 * Shows `count` things `step` at a time: `add(from, to)` makes them, and `footer` offers the rest.
 * Returns a function that shows all up to a given one.
 */
function inSteps(count, step, footer, add) {
  let shown = 0;
  const more = button("more", "Show more", () => reach(shown));
  function reach(index) {
    const end = Math.min(count, (Math.floor(index / step) + 1) * step);
    if (end > shown) add(shown, end);
    shown = Math.max(shown, end);
    more.textContent = `Show more (${grouped(count - shown)} left)`;
    if (shown === count) more.remove();
  }
  footer.replaceChildren(more);
  reach(0);
  return reach;
}

/** The bytes behind deflated base64. */
async function unpack(packed) {
  const characters = atob(packed);
  const deflated = new Uint8Array(characters.length);
  for (let index = 0; index < deflated.length; index++) deflated[index] = characters.charCodeAt(index);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** The cylinder, head and slot of the sector at a position, all from 0. */
function locate(position) {
  return {
    cylinder: Math.floor(position / sectorsPerCylinder),
    head: Math.floor(position / sectorsPerTrack) % heads,
    slot: position % sectorsPerTrack,
  };
}

/** The reverse of `locate`; null off the disk. */
function positionOf(cylinder, head, slot) {
  const position = cylinder * sectorsPerCylinder + head * sectorsPerTrack + slot;
  return cylinder >= 0 && head >= 0 && head < heads && position < sectorCount ? position : null;
}

/** A sector's address as the commands write it. */
function address(position) {
  const sides = disk.geometry.head_count;
  const track = Math.floor(position / sectorsPerTrack);
  const sector = (position % sectorsPerTrack) + 1;
  return sides > 1 ? `${Math.floor(track / sides)}/${track % sides}/${sector}` : `${track}/${sector}`;
}

/** The live file or folder that holds a sector, if one does. */
function entryAt(position) {
  const owner = disk.owners[position];
  return typeof owner === "number" ? disk.entries[owner] : null;
}

/** What a sector is used for and how well it was read, in words. */
function describeSector(position, chosen) {
  const owners = { system: "system records", lost: "lost: neither free nor in a file", bad: "marked bad" };
  const statuses = {
    "bad-crc": "fails its CRC",
    unverified: "too worn for its CRC to be believed",
    missing: "missing",
    reconstructed: "reconstructed from worn flux",
  };
  const owner = disk.owners[position];
  const entry = entryAt(position);
  const part = (file) => `${file.path} (${grouped(file.chain.indexOf(position) + 1)} of ${grouped(file.chain.length)})`;
  const words = [entry ? part(entry) : (owners[owner] ?? owner)];
  if (entry && isDamaged(entry)) words.push("damaged file");
  if (chosen && chosen !== entry && chosen.chain.includes(position)) {
    words.push(`${chosen.origin === "live" ? "also" : chosen.origin} ${part(chosen)}`);
  }
  if (position in disk.statuses) words.push(statuses[disk.statuses[position]]);
  return words.join(" · ");
}

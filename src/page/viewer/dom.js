// Making elements and words. Text from a disk only ever becomes text here, and never markup.

/** @typedef {Node | string | false | null | undefined} Child */

const numberFormat = new Intl.NumberFormat("en-US");

/** @param {number} number */
export const grouped = (number) => numberFormat.format(number);
/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
/** @type {(number: number, digits: number) => string} */
export const hex = (number, digits) => number.toString(16).toUpperCase().padStart(digits, "0");

/** @param {string} id */
export const byId = (id) => typedById(id, HTMLElement);

/** @type {<T extends HTMLElement>(id: string, type: new () => T) => T} */
export function typedById(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return found;
}

/**
 * Spells out controls, and the marks that would reorder the text around them.
 * @param {string} text
 */
export function printable(text) {
  const unprintable = /[^\P{Cc}\t\n]|\p{Bidi_Control}/gu;
  return text.replace(unprintable, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${hex(code, 2)}` : `\\u{${hex(code, 4)}}`;
  });
}

/** @type {<T extends Element>(parent: T, children: Child[]) => T} */
export function fill(parent, children) {
  parent.replaceChildren();
  for (const child of children) if (child) parent.append(typeof child === "string" ? printable(child) : child);
  return parent;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {NoInfer<Partial<HTMLElementTagNameMap[Tag]>>} properties
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), children);
}

/** @type {(className: string, text: string, onclick?: () => void) => HTMLButtonElement} */
export const button = (className, text, onclick) => element("button", { type: "button", className, onclick }, text);
/** @param {string} kind */
export const badge = (kind) => element("span", { className: `badge ${kind}` }, kind);

/**
 * A message of the library, with what it quotes in backticks as code.
 * @param {string} message
 */
export const withCode = (message) =>
  message.split(/`([a-z][^`]*)`/).map((part, place) => (place % 2 ? element("code", {}, part) : part));

/**
 * Shows `count` things `step` at a time: `add(from, to)` makes them, and `footer` offers the rest.
 * Returns a function that shows all up to a given one.
 * @param {number} count
 * @param {number} step
 * @param {HTMLElement} footer
 * @param {(from: number, to: number) => void} add
 */
export function inSteps(count, step, footer, add) {
  let shown = 0;
  const more = button("more", "Show more", () => reach(shown));
  /** @param {number} index */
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

/**
 * The bytes behind deflated base64.
 * @param {string} packed
 */
export async function unpack(packed) {
  const characters = atob(packed);
  const deflated = new Uint8Array(characters.length);
  for (let index = 0; index < deflated.length; index++) deflated[index] = characters.charCodeAt(index);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** @type {(contents: BlobPart, name: string) => void} */
export function download(contents, name) {
  /** Long enough for a browser to have started saving it. */
  const LINK_LIFETIME_MS = 60_000;
  const href = URL.createObjectURL(new Blob([contents], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), LINK_LIFETIME_MS);
}

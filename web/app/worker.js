// Runs the engine, away from the page. It is sent the compiled engine, and then one request at a time.

/** @import { Answer, Bytes, Progress, Job, Source } from "./protocol.d.ts" */
/** @typedef {{ memory: WebAssembly.Memory, reserve(length: number): number, answer(): void }} Exports */

/** More than the library looks at to tell which limit a file has. */
const HEAD_BYTES = 64 << 10;

/** @type {Promise<Exports>} */
let started;
/**
 * The parts of the answer so far.
 * @type {Bytes[]}
 */
const parts = [];

/** @param {Progress} progress */
const report = (progress) => postMessage({ progress });

/** @param {WebAssembly.Module} module */
async function start(module) {
  /** @type {Record<string, (first: number, second: number) => unknown>} */
  const worker = {
    take: (offset, length) => parts.push(new Uint8Array(engine.memory.buffer, offset >>> 0, length >>> 0).slice()),
    decoded: (done, all) => report({ what: "tracks decoded", done, all }),
    surveyed: (done) => done > 0 && report({ what: "images checked", done }),
  };
  const engine = /** @type {Exports} */ ((await WebAssembly.instantiate(module, { worker })).exports);
  return engine;
}

/** An answer that is an error. */
class Refusal extends Error {}

/**
 * @param {object} request
 * @param {Blob[]} files
 */
async function call(request, files = []) {
  const engine = await started;
  const json = JSON.stringify(request, (key, value) => (key === "files" ? undefined : value));
  const inputs = [new TextEncoder().encode(json)];
  for (const file of files) inputs.push(new Uint8Array(await file.arrayBuffer()));
  for (const input of inputs.splice(0)) {
    const offset = engine.reserve(input.length) >>> 0;
    new Uint8Array(engine.memory.buffer).set(input, offset);
  }
  engine.answer();
  const [reply, bytes] = parts.splice(0);
  const answer = JSON.parse(new TextDecoder().decode(reply));
  if ("error" in answer) throw new Refusal(answer.error, { cause: answer });
  return { value: answer.value, bytes };
}

/**
 * Calls with files, unless the library refuses them for their size, which it can tell from their start.
 * @param {object} request
 * @param {Blob[]} files
 */
async function callWithin(request, files) {
  const length = files.reduce((sum, file) => sum + file.size, 0);
  if (length > 0) await call({ job: "check_size", length }, [files[0].slice(0, HEAD_BYTES)]);
  return call(request, files);
}

/** @param {Job} request */
async function carryOut(request) {
  /** @type {Source[]} */
  const sources = (request.disks ?? (request.disk ? [request.disk] : [])).map((disk) => disk.source);
  if (sources.length > 0) {
    for (const index of (await call({ job: "keep", sources })).value) {
      await callWithin({ job: "load", source: sources[index] }, sources[index].files);
    }
  }
  return callWithin(request, request.source?.files ?? request.files ?? []);
}

/** @type {(thrown: unknown) => Answer} */
function failure(thrown) {
  if (thrown instanceof Refusal) return /** @type {Answer} */ (thrown.cause);
  if (thrown instanceof DOMException) {
    return { error: "the browser can no longer read the file, which may have changed; open it again", tried: [] };
  }
  const error = `the work stopped (${thrown}), as it does when memory runs out; the flopkit command may manage it`;
  return { error, tried: [], is_fatal: true };
}

self.onmessage = async (/** @type {MessageEvent<WebAssembly.Module | Job>} */ { data }) => {
  if (data instanceof WebAssembly.Module) started = start(data);
  else postMessage(await carryOut(data).catch(failure));
};

// What all parts of the live page share. Its files are served as one script.
/* exported TONES, ask, byId, make, onPress, paint, press, say, shape, sleep, withToken */

/**
 * @typedef {[number, number]} Point
 * @typedef {{name: string, state: string, age_ms: number | null, fault: string | null}} Camera
 * @typedef {{a: string, b: string, in_tree: boolean, state: string}} Overlap
 * @typedef {{name: string, points_px: Point[], centre_px: Point}} Outline
 * @typedef {object} Status
 * @property {"live" | "replay" | "simulated"} origin
 * @property {boolean} registering
 * @property {boolean} ended
 * @property {string | null} verdict
 * @property {boolean} inconclusive
 * @property {string[]} findings
 * @property {number | null} predicted_cm2
 * @property {number | null} measured_cm2
 * @property {number} fps
 * @property {number} dropped
 * @property {number | null} latency_ms
 * @property {{folder: string, lost: number, fault: string | null} | null} recording
 * @property {{id: string, elapsed_s: number, has_failed: boolean} | null} exercise
 * @property {Point | null} canvas_px
 * @property {[number, number[]][]} height_legend
 * @property {"full" | "coarse" | "flat"} depth_detail
 * @property {boolean} fallen_flat
 * @property {Outline[]} predicted
 * @property {Outline[]} measured
 * @property {Camera[]} cameras
 * @property {Overlap[]} overlaps
 */

const SVG = "http://www.w3.org/2000/svg";
/** A press that comes this soon after the last is a double click, or a pedal's bounce. */
const BOUNCE_MS = 600;
const MESSAGE_MS = 6000;

/** @type {Record<string, string>} */
const TONES = {
  live: "good", pass: "good", registered: "good",
  replay: "warn", simulated: "warn", unregistered: "warn", unconfirmed: "warn", connecting: "warn",
  offline: "bad", fail: "bad", moved: "bad", stopped: "bad",
};

const token = new URLSearchParams(location.search).get("token");
let toastTimer = 0;

/** @param {string} id @returns {HTMLElement} */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} tag @param {string} text @param {string} [className] @returns {HTMLElement} */
function make(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** @param {string} tag @param {Record<string, string | number>} attributes @returns {Element} */
function shape(tag, attributes) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/** @param {number} ms @returns {Promise<void>} */
function sleep(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** For what the browser fetches by itself. @param {string} path @returns {string} */
function withToken(path) {
  return token ? `${path}?token=${encodeURIComponent(token)}` : path;
}

/** A refusal throws, with its status as the cause. @param {string} path @param {string} [method] @returns {Promise<Response>} */
async function ask(path, method = "GET") {
  /** @type {Record<string, string>} */
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const signal = AbortSignal.timeout(method === "GET" ? 5000 : 30000);
  const response = await fetch(path, { method, headers, cache: "no-store", signal });
  if (!response.ok) throw new Error(await response.text(), { cause: response.status });
  return response;
}

/** @param {Element | null} element @param {Response} response @returns {Promise<void>} */
async function paint(element, response) {
  const bitmap = await createImageBitmap(await response.blob());
  const canvas = /** @type {HTMLCanvasElement} */ (element);
  // The layout takes the picture's shape from these, not from the bitmap.
  if (canvas.width !== bitmap.width) canvas.width = bitmap.width;
  if (canvas.height !== bitmap.height) canvas.height = bitmap.height;
  canvas.getContext("bitmaprenderer")?.transferFromImageBitmap(bitmap);
}

/** @param {string} text @param {string} tone @returns {void} */
function say(text, tone) {
  Object.assign(byId("toast"), { textContent: text, className: tone, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), MESSAGE_MS);
}

/** Shows the answer's message, if it has one, or the refusal. @param {string} action @param {string} [method] @returns {Promise<any>} Null on a refusal. */
async function press(action, method = "POST") {
  try {
    const answer = await (await ask(`api/${action}`, method)).json();
    if (answer.message) say(answer.message, "good");
    return answer;
  } catch (error) {
    say(/** @type {Error} */ (error).message, "bad");
    return null;
  }
}

/** Gives a button an action that cannot be set off twice by one press. @param {string} id @param {() => Promise<unknown>} action @returns {void} */
function onPress(id, action) {
  let isBusy = false;
  byId(id).onclick = async () => {
    if (isBusy) return;
    isBusy = true;
    await action();
    await sleep(BOUNCE_MS);
    isBusy = false;
  };
}

// The live picture, and what must be known of it. The page asks for one picture at a time, so a slow
// link skips pictures and never falls behind.
/* global TONES, ask, byId, paint, showBuilder, showExercise, showView, showsHeights, sleep */

const RETRY_MS = 500;
const STATUS_EVERY_MS = 250;
const ORIGINS = { live: "Live", replay: "Replay", simulated: "Simulated replay" };
/** Pedals send a space, a B or Page Down. @type {Record<string, string>} */
const KEYS = {
  " ": "start", b: "start", pagedown: "start", f: "full-screen", "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "zoom-whole", t: "turn",
  h: "show-heights", m: "show-aim", a: "register", s: "snapshot", r: "record",
};

/** @type {Status | null} */
let latest = null;
/** Why there is no status. */
let silence = "";
let hasEnded = false;
/** When the frames of the picture on show reached the computer, by this page's clock. */
let pictureBorn = /** @type {number | null} */ (null);
/** A picture older than this is never shown as live. */
let staleMs = 0;
let delayMs = /** @type {number | null} */ (null);

/** @returns {Promise<never>} */
async function followPicture() {
  let shown = 0;
  for (;;) {
    try {
      const asked = performance.now();
      const response = await ask(`mosaic.jpg?after=${shown}&heights=${showsHeights()}`);
      if (response.status !== 200) continue;
      await paint(byId("picture"), response);
      showView(JSON.parse(response.headers.get("X-View") ?? ""));
      shown = Number(response.headers.get("X-Frame"));
      // Counts the request's way out as well as the picture's way back, so it errs on the old side.
      pictureBorn = asked + Number(response.headers.get("X-Held-Ms")) - Number(response.headers.get("X-Age-Ms"));
      staleMs = Number(response.headers.get("X-Stale-Ms"));
      const sample = performance.now() - pictureBorn;
      delayMs = delayMs === null ? sample : 0.9 * delayMs + 0.1 * sample;
      byId("picture").dataset.frame = String(shown);
    } catch {
      await sleep(RETRY_MS);
    }
  }
}

/** @returns {Promise<never>} */
async function followStatus() {
  for (;;) {
    const asked = performance.now();
    try {
      /** @type {Status} */
      const status = await (await ask("api/status")).json();
      [hasEnded, latest] = [status.ended, status.ended ? null : status];
    } catch (error) {
      const { cause, message } = /** @type {Error} */ (error);
      hasEnded &&= cause === undefined;
      [latest, silence] = [null, cause === undefined ? "lapstitch does not answer." : cause === 401 ? `lapstitch has been started again. ${message}` : message];
    }
    showExercise(latest, asked);
    if (latest) showStatus(latest);
    await sleep(STATUS_EVERY_MS);
  }
}

/** Runs on a clock of its own, so that it speaks up when nothing else arrives. @returns {void} */
function showFreshness() {
  const ageMs = pictureBorn === null ? Infinity : performance.now() - pictureBorn;
  const blind = latest !== null && latest.cameras.length > 0 && latest.cameras.every((camera) => camera.state === "offline");
  const stale = ageMs > staleMs || blind || hasEnded;
  byId("stage").classList.toggle("stale", stale);
  byId("panel").classList.toggle("stale", latest === null);
  byId("alarm").hidden = !stale;
  for (const id of ["register", "record", "start"]) byId(id).toggleAttribute("disabled", latest === null);
  byId("snapshot").toggleAttribute("disabled", stale);
  if (latest === null) byId("verdict").hidden = byId("caution").hidden = byId("recording").hidden = true;
  if (!stale) {
    if (latest) showBadge("origin", ORIGINS[latest.origin], latest.origin);
  } else if (pictureBorn !== null) {
    showBadge("origin", hasEnded ? "Ended" : "Stopped", hasEnded ? "" : "stopped");
    byId("alarm-title").textContent = hasEnded ? "The run has ended" : "The stream has stopped";
    const age = `This picture is ${Math.ceil(ageMs / 1000)} s old.`;
    byId("alarm-detail").textContent = blind ? "No camera is sending pictures." : latest || hasEnded ? age : `${silence} ${age}`;
  }
}

/** @param {string} id @param {string} text @param {string} state @returns {void} */
function showBadge(id, text, state) {
  Object.assign(byId(id), { textContent: text, className: `badge ${TONES[state] ?? "muted"}`, hidden: false });
}

/** @param {Status} status @returns {void} */
function showStatus(status) {
  if (status.registering) showBadge("verdict", "Registering", "connecting");
  else if (status.verdict && status.inconclusive) showBadge("verdict", "Cannot tell", "connecting");
  else if (status.verdict) showBadge("verdict", status.verdict, status.verdict);
  byId("recording").hidden = status.recording === null;
  byId("view").dataset.origin = status.origin === "live" ? "" : ORIGINS[status.origin];
  showCaution(status);
  showBuilder(status, delayMs);
}

/** What must be known in full screen too, and while the panel is closed. @param {Status} status @returns {void} */
function showCaution({ verdict, inconclusive, registering, exercise, cameras, overlaps, recording, depth_detail, fallen_flat }) {
  const cautions = cameras.filter(({ state }) => state !== "registered").map(({ name, state }) => `${name} is ${state}`);
  if (verdict === "fail" && !registering) cautions.unshift(inconclusive ? "The array is unchecked: lay the mat" : "The array fails its check");
  if (exercise?.has_failed) cautions.push("the disk takes no more of this attempt");
  if (overlaps.some(({ state }) => state === "moved")) cautions.push("a camera has moved");
  if (depth_detail === "coarse") cautions.push("heights are coarser, to keep up");
  if (depth_detail === "flat") cautions.push("drawn flat, to keep up");
  else if (fallen_flat) cautions.push("drawn flat until heights are measured");
  if (recording?.fault) cautions.push(`recording: ${recording.fault}`);
  else if (recording?.lost) cautions.push(`the recording lost ${recording.lost} frames`);
  Object.assign(byId("caution"), { textContent: cautions.join(" · "), hidden: cautions.length === 0 });
}

/** @returns {Promise<void>} */
function toggleFullScreen() {
  return document.fullscreenElement ? document.exitFullscreen() : byId("stage").requestFullscreen();
}

byId("full-screen").onclick = byId("view").ondblclick = toggleFullScreen;
document.onfullscreenchange = () => (byId("full-screen").textContent = document.fullscreenElement ? "Exit full screen" : "Full screen");
document.onkeydown = (event) => {
  const isTyping = event.target instanceof Element && event.target.matches("select, input[type=text]");
  const id = isTyping ? (["Enter", "PageDown"].includes(event.key) && byId("bar").contains(/** @type {Node} */ (event.target)) ? "start" : "") : KEYS[event.key.toLowerCase()];
  if (!id || event.ctrlKey || event.metaKey || event.altKey || !byId("attempts").hidden) return;
  // Else a space would also press whichever button has the focus.
  event.preventDefault();
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  if (!event.repeat) byId(id).click();
};

followPicture();
followStatus();
setInterval(showFreshness, 100);

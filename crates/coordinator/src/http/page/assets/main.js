// Asks the coordinator for its status each second, and shows it, or that the coordinator is away.

/** @import { Status } from "./status.d.ts" */

import { update } from "./dom.js";
import { sections } from "./sections.js";

const INTERVAL_MILLIS = 1000;
/** A coordinator that takes longer to answer counts as away. */
const PATIENCE_MILLIS = 5000;
/** The token is kept for this tab alone, and never goes in a URL. */
const TOKEN_KEY = "taquin-token";

/** @type {(id: string) => HTMLElement} */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** How many batches and workers to skip. */
const offsets = new URLSearchParams();
/** @type {Date | null} */
let lastHeard = null;
let request = new AbortController();
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;

/** Asks now, in place of any request that is under way, and then goes on asking. */
async function refresh() {
  clearTimeout(timer);
  request.abort();
  // A tab that no one looks at asks nothing.
  if (document.hidden) return;
  const { signal } = (request = new AbortController());
  const status = await fetchStatus(AbortSignal.any([signal, AbortSignal.timeout(PATIENCE_MILLIS)]));
  if (signal.aborted) return;
  timer = setTimeout(refresh, INTERVAL_MILLIS);
  document.body.classList.toggle("away", status === null);
  document.title = status ? "taquin" : "taquin (away)";
  part("away").hidden = status !== null;
  if (status) show(status);
  else showAway();
}

/** Null if the coordinator does not answer. @type {(signal: AbortSignal) => Promise<Status | null>} */
async function fetchStatus(signal) {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const headers = new Headers(token ? { authorization: `Bearer ${token}` } : {});
  try {
    const response = await fetch(`status.json?${offsets}`, { headers, signal });
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

/** @type {(status: Status) => void} */
function show(status) {
  lastHeard = new Date();
  if (status.access === "locked" && sessionStorage.getItem(TOKEN_KEY)) {
    sessionStorage.removeItem(TOKEN_KEY);
    part("refused").hidden = false;
  }
  part("unlock").hidden = status.access !== "locked";
  part("lock").hidden = status.access !== "unlocked";
  part("version").textContent = status.version;
  update(part("cluster"), sections(status));
}

function showAway() {
  const since = lastHeard ? ` This is how things stood at ${lastHeard.toLocaleTimeString()}.` : "";
  const text = `The coordinator does not answer. Trying again.${since}`;
  update(part("away"), [document.createTextNode(text)]);
}

part("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  const input = /** @type {HTMLInputElement} */ (part("token"));
  const token = input.value.trim();
  input.value = "";
  // A token is printable ASCII, and a header could hold little else.
  const isPossible = /^[!-~]{1,4096}$/.test(token);
  part("refused").hidden = isPossible;
  if (isPossible) sessionStorage.setItem(TOKEN_KEY, token);
  refresh();
});

part("lock").addEventListener("click", () => {
  sessionStorage.removeItem(TOKEN_KEY);
  // What was private goes at once, even if the coordinator is away.
  part("cluster").replaceChildren();
  refresh();
});

part("cluster").addEventListener("click", ({ target }) => {
  const { kind, offset } = target instanceof HTMLButtonElement ? target.dataset : {};
  if (kind && offset) {
    offsets.set(kind, offset);
    refresh();
  }
});

part("exposed").hidden = isSecureContext;
document.addEventListener("visibilitychange", refresh);
refresh();

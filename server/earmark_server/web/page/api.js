// The server's JSON routes.
import { h } from "./dom.js";

const UNAUTHORISED = 401;

/** The query string of an address. Empty parameters are left out, and an array repeats its name. */
export function query(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined && value !== null && value !== "");
  const text = new URLSearchParams(
    given.flatMap(([name, value]) => [value].flat().map((item) => [name, item])),
  ).toString();
  return text && `?${text}`;
}

export const urlOf = (route, parameters = {}) => `api/${route}${query(parameters)}`;

/** Like `fetch`, but it asks for a token if the server needs one, and throws the server's error message. */
export async function request(url, options) {
  let response;
  try {
    response = await fetch(url, options);
  } catch (error) {
    throw options.signal?.aborted ? error : new Error("The server does not answer. Is it still running?");
  }
  if (response.status === UNAUTHORISED) {
    await (askingForToken ??= askForToken().finally(() => (askingForToken = null)));
    return request(url, options);
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.error ?? `The server answered with status ${response.status}.`);
}

export const get = async (route, parameters, signal) => (await request(urlOf(route, parameters), { signal })).json();

export const post = async (route, parameters, body, signal) =>
  (await request(urlOf(route, parameters), { method: "POST", body, signal })).json();

// A browser opens six connections to a server. Analyses queue here, so that they leave some for sound.
const ANALYSIS_QUEUES = 2;
const WAVEFORM_QUEUE = ANALYSIS_QUEUES; // one more, so that waveforms never wait for a slow analysis
const queues = Array.from({ length: ANALYSIS_QUEUES + 1 }, () => Promise.resolve());
let analysesAsked = 0;

export function analyse(route, parameters, signal) {
  const queue = route === "waveform" ? WAVEFORM_QUEUE : analysesAsked++ % ANALYSIS_QUEUES;
  const result = queues[queue].then(() => get(route, parameters, signal));
  queues[queue] = result.then(
    (found) => signal.aborted || showWarnings(found.warnings ?? []),
    () => {},
  );
  return result;
}

/** Shows them above the view, each only once: every analysis of a damaged file says the same. */
function showWarnings(warnings) {
  const place = document.querySelector("#warnings");
  for (const warning of warnings)
    if (![...place.children].some((shown) => shown.textContent === warning)) place.append(h("p.problem", {}, warning));
}

let askingForToken = null;

function askForToken() {
  const dialog = document.querySelector("#token");
  const [form, problem] = [dialog.querySelector("form"), dialog.querySelector(".problem")];
  dialog.showModal();
  return new Promise((resolve, reject) => {
    dialog.onclose = () => reject(new Error("This server needs a token. Reload the page to enter one."));
    form.onsubmit = async (event) => {
      event.preventDefault();
      const headers = { Authorization: `Bearer ${form.token.value.trim()}` };
      const response = await fetch(urlOf("session"), { method: "POST", headers }).catch(() => null);
      problem.textContent = response?.ok ? "" : "The server does not know this token.";
      if (!response?.ok) return;
      resolve();
      form.reset();
      dialog.close();
    };
  });
}

// The server's JSON routes.
import { h } from "./dom.js";

export function query(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined && value !== null && value !== "");
  const text = new URLSearchParams(given.flatMap(([name, value]) => [value].flat().map((own) => [name, own]))).toString();
  return text && `?${text}`;
}

export const urlOf = (route, parameters = {}) => `api/${route}${query(parameters)}`;

export async function request(url, options) {
  let response;
  try {
    response = await fetch(url, options);
  } catch (error) {
    throw options.signal?.aborted ? error : new Error("The server does not answer. Is it still running?");
  }
  if (response.status === 401) {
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
const queues = [Promise.resolve(), Promise.resolve(), Promise.resolve()];
let turn = 0;

export function analyse(route, parameters, signal) {
  const queue = route === "waveform" ? 2 : turn++ % 2;
  const result = queues[queue].then(() => get(route, parameters, signal));
  queues[queue] = result.then((found) => signal.aborted || showWarnings(found.warnings ?? []), () => {});
  return result;
}

/** Above the view, and each once: every analysis of a damaged file says the same. */
function showWarnings(warnings) {
  const place = document.querySelector("#warnings");
  for (const warning of warnings) if (![...place.children].some((shown) => shown.textContent === warning)) place.append(h("p.problem", {}, warning));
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

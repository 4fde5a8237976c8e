// Shows the view that the address names.
import { get } from "./api.js";
import { busy, fill, h, notice } from "./dom.js";
import { player } from "./player.js";
import { library } from "./views/library.js";
import { recordingView } from "./views/recording.js";
import { search } from "./views/search.js";
import { switcher } from "./views/switcher.js";

const VIEWS = new Map(Object.entries({ search, library, recording: recordingView, compare: switcher }));
const main = document.querySelector("main");
let currentView = new AbortController(); // is aborted when the view is left

async function show(event) {
  currentView.abort();
  const { signal } = (currentView = new AbortController());
  const [, asked, queryString] = location.hash.match(/^#\/(\w*)\??(.*)/s) ?? [];
  const name = VIEWS.has(asked) ? asked : "search";
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#/${name}` ? "page" : null;
  fill(document.querySelector("#warnings"));
  fill(main, busy("Loading"));
  if (event) main.focus({ preventScroll: true });
  scrollTo(0, 0);
  try {
    const info = await get("info", {}, signal);
    if (info.recordings) await VIEWS.get(name)(main, new URLSearchParams(queryString), signal, info);
    else
      fill(
        main,
        notice("This collection is empty", [
          "Add music with ",
          h("code", {}, `earmark index FOLDER --db ${info.path}`),
          ", then reload. The server can keep running.",
        ]),
      );
  } catch (error) {
    if (!signal.aborted) fill(main, notice("This cannot be shown", error.message));
  }
  document.title = [main.querySelector("h1")?.textContent, "earmark"].filter(Boolean).join(" · ");
}

addEventListener("hashchange", show);
addEventListener("keydown", (event) => {
  if (event.key !== " " || event.target.closest("button, input, select, summary, audio")) return;
  event.preventDefault();
  player.toggle();
});
// A file that is dropped on any other view must not replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
show();

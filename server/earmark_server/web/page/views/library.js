// The recordings and the works, a page at a time.
import { get } from "../api.js";
import { busy, button, choice, fill, h, latestOnly, notice } from "../dom.js";
import { playButton } from "../player.js";
import { address, clock, count, fileOf, joined, linkTo, nameOf } from "../words.js";

const TYPING_MS = 200;
const KINDS = { midi: "MIDI", chroma: "chroma file" };

export const noWorks = () =>
  notice("No works are named yet", ["Group the collection with ", h("code", {}, "earmark works --store"), ", or name works in a manifest."], "Or open any recording, and choose “Compare versions”.");

export const workRow = (work) =>
  h(
    "li",
    {},
    h(".main", {}, h("a", { href: address("library", { work: work.name }) }, h("bdi", {}, work.name)), h("p.soft", {}, joined(count(work.recordings, "recording"), clock(work.duration)))),
    work.recordings > 1 && h("a.button", { href: address("compare", { work: work.name }), "aria-label": `Compare the versions of ${work.name}` }, "Compare"),
  );

export async function library(main, parameters, signal, info) {
  const work = parameters.get("work");
  // `trail` holds where each page so far begins, as the server only pages forwards.
  const state = { show: parameters.get("show") === "works" ? "works" : "recordings", text: parameters.get("text") ?? "", trail: history.state ?? [] };
  const [list, chosen, fresh] = [h(".stack"), new Set(), latestOnly(signal)];
  const compare = h("a.button.primary", { hidden: true });
  const [page, pager] = [h("span.soft", { role: "status" }), h(".row.apart", { hidden: true })];
  const previous = button("Previous", () => load({ trail: state.trail.slice(0, -1) }));
  const next = button("Next", () => load({ trail: [...state.trail, state.next] }));
  fill(pager, previous, page, next);

  function choose(id, wanted) {
    chosen[wanted ? "add" : "delete"](id);
    Object.assign(compare, { hidden: chosen.size < 2, href: address("compare", { id: [...chosen] }), textContent: `Compare ${chosen.size}` });
  }

  const recordingRow = (recording) =>
    h(
      "li",
      {},
      playButton(recording, () => 0, `Play ${nameOf(recording)}`),
      h(".main", {}, linkTo(recording), h("p.soft", {}, joined(recording.artist, recording.album, recording.work, recording.title && fileOf(recording), KINDS[recording.kind], recording.note))),
      h(".figure", {}, clock(recording.duration)),
      h("input", { type: "checkbox", title: "Choose, to compare", "aria-label": `Choose ${nameOf(recording)}, to compare`, checked: chosen.has(recording.id), onchange: (event) => choose(recording.id, event.target.checked) }),
    );

  async function load(changes) {
    const { show, text, trail } = Object.assign(state, changes);
    history.replaceState(trail, "", address("library", { show: show === "works" ? show : null, work, text }));
    const own = fresh();
    if (!list.children.length) fill(list, busy("Loading"));
    try {
      const found = await get(show, { text, work, after: trail.at(-1) }, own);
      const rows = found.works?.map(workRow) ?? found.recordings.map(recordingRow);
      const nothing = () => (show === "works" && !text ? noWorks() : notice("Nothing found", "Each word must occur in the title, artist, album, work or path."));
      fill(list, rows.length ? h("ul.card.list", {}, rows) : nothing());
      [state.next, page.textContent, pager.hidden] = [found.next, `Page ${trail.length + 1}`, !trail.length && found.next === null];
      [previous.disabled, next.disabled] = [!trail.length, found.next === null];
      if (changes.trail) scrollTo(0, 0);
    } catch (error) {
      if (!own.aborted) fill(list, notice("This cannot be shown", error.message));
    }
  }

  let timer;
  const filter = h("input", { type: "search", value: state.text, maxLength: 200, placeholder: "Title, artist, album, work or path", "aria-label": "Filter" });
  filter.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(() => signal.aborted || load({ text: filter.value, trail: [] }), TYPING_MS);
  };
  const length = info.duration < 7200 ? count(Math.round(info.duration / 60), "minute") : count(Math.round(info.duration / 3600), "hour");
  fill(
    main,
    h("div", {}, h("h1", {}, work ?? "Library"), h("p.soft", {}, work ? "The recordings of this work" : joined(count(info.recordings, "recording"), length))),
    h(
      ".row",
      {},
      work ? h("a.button", { href: address("compare", { work }) }, "Compare all") : choice("What to list", { recordings: "Recordings", works: "Works" }, state.show, (show) => load({ show, trail: [] })),
      filter,
      compare,
    ),
    list,
    pager,
  );
  await load({});
}

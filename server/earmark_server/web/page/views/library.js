// The recordings and the works, a page at a time.
import { get } from "../api.js";
import { busy, button, choice, fill, h, latestOnly, notice } from "../dom.js";
import { playButton } from "../player.js";
import { address, clock, count, fileOf, joined, linkTo, nameOf } from "../words.js";

const TYPING_PAUSE_MS = 200; // after which the filter is applied
const HOURS_FROM_SECONDS = 2 * 3600; // a shorter collection's length is given in minutes
const KINDS = { midi: "MIDI", chroma: "chroma file" };

export const noWorks = () =>
  notice(
    "No works are named yet",
    ["Group the collection with ", h("code", {}, "earmark works --store"), ", or name works in a manifest."],
    "Or open any recording, and choose “Compare versions”.",
  );

export const workRow = (work) =>
  h(
    "li",
    {},
    h(
      ".main",
      {},
      h("a", { href: address("library", { work: work.name }) }, h("bdi", {}, work.name)),
      h("p.soft", {}, joined(count(work.recordings, "recording"), clock(work.duration))),
    ),
    work.recordings > 1 &&
      h(
        "a.button",
        { href: address("compare", { work: work.name }), "aria-label": `Compare the versions of ${work.name}` },
        "Compare",
      ),
  );

export async function library(main, parameters, signal, info) {
  const work = parameters.get("work");
  // The start of each page so far is kept, because the server only pages forwards.
  const state = {
    show: parameters.get("show") === "works" ? "works" : "recordings",
    text: parameters.get("text") ?? "",
    pageStarts: history.state ?? [],
  };
  const [list, chosen, nextSignal] = [h(".stack"), new Set(), latestOnly(signal)];
  const compare = h("a.button.primary", { hidden: true });
  const [page, pager] = [h("span.soft", { role: "status" }), h(".row.apart", { hidden: true })];
  const previous = button("Previous", () => load({ pageStarts: state.pageStarts.slice(0, -1) }));
  const next = button("Next", () => load({ pageStarts: [...state.pageStarts, state.next] }));
  fill(pager, previous, page, next);

  function choose(id, wanted) {
    chosen[wanted ? "add" : "delete"](id);
    Object.assign(compare, {
      hidden: chosen.size < 2,
      href: address("compare", { id: [...chosen] }),
      textContent: `Compare ${chosen.size}`,
    });
  }

  const recordingRow = (recording) =>
    h(
      "li",
      {},
      playButton(recording, () => 0, `Play ${nameOf(recording)}`),
      h(
        ".main",
        {},
        linkTo(recording),
        h(
          "p.soft",
          {},
          joined(
            recording.artist,
            recording.album,
            recording.work,
            recording.title && fileOf(recording),
            KINDS[recording.kind],
            recording.note,
          ),
        ),
      ),
      h(".figure", {}, clock(recording.duration)),
      h("input", {
        type: "checkbox",
        title: "Choose, to compare",
        "aria-label": `Choose ${nameOf(recording)}, to compare`,
        checked: chosen.has(recording.id),
        onchange: (event) => choose(recording.id, event.target.checked),
      }),
    );

  async function load(changes) {
    const { show, text, pageStarts } = Object.assign(state, changes);
    history.replaceState(pageStarts, "", address("library", { show: show === "works" ? show : null, work, text }));
    const loadSignal = nextSignal();
    if (!list.children.length) fill(list, busy("Loading"));
    try {
      const found = await get(show, { text, work, after: pageStarts.at(-1) }, loadSignal);
      const rows = found.works?.map(workRow) ?? found.recordings.map(recordingRow);
      const nothing = () =>
        show === "works" && !text
          ? noWorks()
          : notice("Nothing found", "Each word must occur in the title, artist, album, work or path.");
      fill(list, rows.length ? h("ul.card.list", {}, rows) : nothing());
      state.next = found.next;
      page.textContent = `Page ${pageStarts.length + 1}`;
      previous.disabled = !pageStarts.length;
      next.disabled = found.next === null;
      pager.hidden = previous.disabled && next.disabled;
      if (changes.pageStarts) scrollTo(0, 0);
    } catch (error) {
      if (!loadSignal.aborted) fill(list, notice("This cannot be shown", error.message));
    }
  }

  let timer;
  const filter = h("input", {
    type: "search",
    value: state.text,
    maxLength: 200,
    placeholder: "Title, artist, album, work or path",
    "aria-label": "Filter",
  });
  filter.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(() => signal.aborted || load({ text: filter.value, pageStarts: [] }), TYPING_PAUSE_MS);
  };
  const length =
    info.duration < HOURS_FROM_SECONDS
      ? count(Math.round(info.duration / 60), "minute")
      : count(Math.round(info.duration / 3600), "hour");
  fill(
    main,
    h(
      "div",
      {},
      h("h1", {}, work ?? "Library"),
      h("p.soft", {}, work ? "The recordings of this work" : joined(count(info.recordings, "recording"), length)),
    ),
    h(
      ".row",
      {},
      work
        ? h("a.button", { href: address("compare", { work }) }, "Compare all")
        : choice("What to list", { recordings: "Recordings", works: "Works" }, state.show, (show) =>
            load({ show, pageStarts: [] }),
          ),
      filter,
      compare,
    ),
    list,
    pager,
  );
  await load({});
}

// Building elements. Text only ever becomes text nodes, so no tag or file name is read as HTML.

/** Makes an element. `tag` is a name with classes, such as "p.soft"; without a name it is a div. */
export function h(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name || "div");
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(properties)) {
    if (value === undefined) continue;
    if (key === "style") for (const entry of Object.entries(value)) element.style.setProperty(...entry);
    else if (key === "role" || key.startsWith("aria-")) element.setAttribute(key, value);
    else element[key] = value;
  }
  return fill(element, ...children);
}

/** Replaces the children. Arrays are flattened, and false, null and undefined are left out. */
export function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

export const button = (label, onclick, kind = "") => h(`button${kind}`, { type: "button", onclick }, label);

let radioGroups = 0;

/** Radio buttons that look like one control. `options` maps values to labels. */
export function choice(legend, options, chosen, onchange) {
  const name = `choice-${radioGroups++}`;
  const labels = Object.entries(options).map(([value, label]) =>
    h(
      "label",
      {},
      h("input", { type: "radio", name, value, checked: value === chosen, onchange: () => onchange(value) }),
      label,
    ),
  );
  return h("fieldset.choice", {}, h("legend.unseen", {}, legend), labels);
}

export const notice = (title, ...lines) =>
  h(
    ".card.notice",
    { role: "status" },
    h("h2", {}, title),
    lines.filter(Boolean).map((line) => h("p", {}, line)),
  );

const LONG_WAIT_SECONDS = 8;

/** Says what is being waited for and, if that takes long, for how long. */
export function busy(text) {
  const waited = h("span", { "aria-hidden": "true" });
  const element = h(".busy", { role: "status" }, h("span", {}, `${text}… `, waited));
  let seconds = 0;
  const timer = setInterval(() => {
    if (!element.isConnected) clearInterval(timer);
    else if (++seconds >= LONG_WAIT_SECONDS)
      waited.textContent = `${seconds} s. Long recordings take a while; the rest of the page works meanwhile.`;
  }, 1000);
  return element;
}

/** Runs `draw` on each frame until the view is left. */
export function eachFrame(signal, draw) {
  const step = () => {
    if (signal.aborted) return;
    draw();
    requestAnimationFrame(step);
  };
  step();
}

/** Gives a function that makes signals. Each aborts the one before, so only the latest answer is shown. */
export function latestOnly(viewSignal) {
  let controller;
  return () => {
    controller?.abort();
    controller = new AbortController();
    return AbortSignal.any([viewSignal, controller.signal]);
  };
}

/** Small helpers for the document. Text only ever goes in as text. */

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} id */
export const byId = (id) => find(id, HTMLElement);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * A dialog has no padding, so only its backdrop is pressed as the dialog itself. It closes at the end of the press,
 * which would otherwise go on to what lies beneath.
 * @param {HTMLDialogElement} dialog
 */
export function closeOnBackdrop(dialog) {
  dialog.onpointerdown = ({ target }) => {
    dialog.onclick = target === dialog ? () => dialog.close() : null;
  };
}

/** @param {number} seconds */
export const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/**
 * A half goes to the even number, as it does in Python, so that the page and the printed chart agree.
 * @param {number} tempo
 */
export const wholeTempo = (tempo) => (tempo % 1 === 0.5 ? 2 * Math.round(tempo / 2) : Math.round(tempo));

/**
 * A chord's symbol in print: real flats and sharps, with the quality and the bass smaller than the root.
 * @param {string} symbol
 */
export function typeset(symbol) {
  const signed = symbol.replaceAll("b", "♭").replaceAll("#", "♯");
  const [, root, rest] = /^(N\.C\.|[A-G][♭♯]*|[♭♯]*(?:[IV]+|[iv]+|\d)|)(.*)$/.exec(signed) ?? [];
  // Beside a Nashville number, the 7 of a seventh must not look like a second digit.
  return make("span", "symbol", root, make(/\d$/.test(root) && /^\(?\d/.test(rest) ? "sup" : "small", "", rest));
}

/** @type {(name: string, content: BlobPart) => void} */
export function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(make("a", ""), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * What this browser has kept under a name, if it keeps anything.
 * @param {string} name
 * @returns {unknown}
 */
export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(`chordzoo ${name}`) ?? "null");
  } catch {
    return null;
  }
}

/** @type {(name: string, value: unknown) => void} Keep a small value for the next visit, if the browser allows it. */
export function remember(name, value) {
  try {
    localStorage.setItem(`chordzoo ${name}`, JSON.stringify(value));
  } catch {}
}

/** @type {(answer: boolean | null) => void} */
let answerNotice = () => {};

/**
 * Say something where it cannot scroll out of sight. With `yes`, it is a question, whose answer is null if the next
 * notice comes first.
 * @type {(text: string, yes?: string) => Promise<boolean | null>}
 */
export function tell(text, yes = "") {
  answerNotice(null);
  [byId("said").textContent, byId("notice").hidden] = [text, !text];
  Object.assign(byId("accept"), { textContent: yes, hidden: !yes });
  byId("decline").textContent = yes ? "No" : "Close";
  return new Promise((resolve) => {
    answerNotice = resolve;
    byId("accept").onclick = byId("decline").onclick = ({ target }) => {
      byId("notice").hidden = true;
      resolve(target === byId("accept"));
    };
  });
}

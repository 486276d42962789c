import { say, send } from "./send.js";

let replacing = false;

/** What is typed survives a reload, and the Back button. */
export function rememberEntries() {
  const form = document.querySelector("form[data-remember]");
  if (!form) return;
  for (const [name, value] of JSON.parse(sessionStorage.getItem(location.pathname) ?? "[]")) {
    const field = form.elements[name];
    if (field && field.value === field.defaultValue) field.value = value;
  }
  const remember = () => sessionStorage.setItem(location.pathname, JSON.stringify([...new FormData(form)]));
  // On a busy machine, the user may have typed before this script came.
  if ([...form.querySelectorAll("input")].some((field) => field.value !== field.defaultValue)) remember();
  form.addEventListener("input", remember);
  form.addEventListener("submit", () => say("Working…"));
  addEventListener("pageshow", () => say(""));
}

/** Unfolds the parts that hold an entry or an error, and goes to the first error, unless the user is typing already. */
export function showEntries() {
  for (const input of document.querySelectorAll("form details input")) {
    const hasDefault = input.form.id !== "again" && ["step", "together"].includes(input.name);
    if (input.ariaInvalid || (input.value && !hasDefault)) input.closest("details").open = true;
  }
  if (document.activeElement === document.body) document.querySelector("[aria-invalid]")?.focus();
}

/** A live form is sent at each change, and the page's live part is replaced by the answer's. */
export function sendLiveForms(afterwards) {
  let queue = Promise.resolve();
  let latest = null;
  let waiting = 0;

  async function exchange(address, body) {
    try {
      const answer = await send(address, body);
      const part = answer.page.getElementById("live");
      if (!part) return location.assign(answer.address);
      if (waiting > 1) return;
      replace(part);
      say("");
      afterwards();
    } catch (refusal) {
      say(refusal.message);
    } finally {
      waiting -= 1;
    }
  }

  function enqueue(form, submitter) {
    const address = submitter?.getAttribute("formaction") ?? form.getAttribute("action");
    const body = new URLSearchParams(new FormData(form));
    // Enter in a field both changes it and submits its form.
    if (waiting && latest === address + body) return;
    latest = address + body;
    waiting += 1;
    say("Working…");
    queue = queue.then(() => exchange(address, body));
  }

  document.addEventListener("change", ({ target }) => {
    if (!target.isConnected || replacing) return;
    target.dataset.sent = target.value;
    if (target.form?.matches("[data-live]") && !target.matches("[data-on-request]")) enqueue(target.form);
  });
  document.addEventListener("submit", (event) => {
    if (!event.target.matches("[data-live]")) return;
    event.preventDefault();
    enqueue(event.target, event.submitter);
  });
}

/** The keyboard stays where it was, and so does a time that is half typed. */
function replace(part) {
  const focused = document.activeElement;
  const typed = focused.type === "text" && focused.value !== focused.defaultValue && focused.dataset.sent !== focused.value;
  const value = focused.value;
  replacing = true; // Taking away a field that has the focus counts as changing it.
  document.getElementById("live").replaceChildren(...part.childNodes);
  replacing = false;
  const successor = focused.id && (document.getElementById(focused.id) ?? document.querySelector("#live button"));
  if (!successor) return;
  successor.focus({ preventScroll: true });
  if (typed) successor.value = value;
}

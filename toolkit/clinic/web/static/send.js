const STOPPED = "The toolkit does not answer. It may have been stopped.";

export function say(text) {
  document.getElementById("status").textContent = text;
}

/** Posts the body, and gives the page that comes back. It throws an error whose message is for the user. */
export async function send(address, body) {
  const response = await fetch(address, { method: "POST", body }).catch(() => { throw new Error(STOPPED); });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (!response.ok) throw new Error(page.querySelector(".refusal")?.textContent ?? STOPPED);
  return { page, address: response.url };
}

// Requests to the dashboard's own server, and telling the reader when one fails.

const token = document.querySelector("meta[name=csrf-token]").content;

export class Failure extends Error {
  /** `passing` means that asking again later may work. */
  constructor(message, passing) {
    super(message);
    this.passing = passing;
  }
}

const unreachable = () =>
  new Failure("The server does not answer, so this page may be out of date.", true);

/** Returns the answer's text and headers. Throws a Failure, or an AbortError. */
export async function request(url, options = {}) {
  let response, text;
  try {
    const headers = { "X-CSRFToken": token, ...options.headers };
    response = await fetch(url, { ...options, headers, redirect: "manual" });
    text = await response.text();
  } catch (error) {
    throw error.name === "AbortError" ? error : unreachable();
  }
  if (response.type === "opaqueredirect" || response.status === 401) {
    throw new Failure("You are logged out. Log in again in another tab, then go on here.", true);
  }
  if (!response.ok) throw failureIn(response, text);
  return { text, headers: response.headers };
}

export const parsed = (text) => new DOMParser().parseFromString(text, "text/html");

export async function json(url, options) {
  return JSON.parse((await request(url, options)).text);
}

function failureIn(response, text) {
  const passing = response.status >= 500;
  if (response.headers.get("Content-Type")?.includes("json")) {
    const { field, message } = JSON.parse(text);
    return new Failure(field ? `${field}: ${message}` : message, passing);
  }
  const message = parsed(text).getElementById("message")?.textContent;
  // Without our own error page, the answer is a proxy's.
  return new Failure(message ?? `The server answered with error ${response.status}.`, passing);
}

/** Shows a failure until it is dismissed, or cleared under the same topic. */
export function report(topic, error, remedy = "") {
  if (error.name === "AbortError") return;
  if (!(error instanceof Failure)) throw error;
  const message = `${error.message} ${remedy}`.trim();
  if (document.getElementById(`alert-${topic}`)?.firstChild.data === message) return;
  clear(topic);
  const notice = element("p", { id: `alert-${topic}`, className: "notice error" });
  const dismiss = element("button", { textContent: "Dismiss", onclick: () => notice.remove() });
  notice.append(message, dismiss);
  document.getElementById("alerts").append(notice);
}

export function clear(topic) {
  document.getElementById(`alert-${topic}`)?.remove();
}

export const element = (name, properties) =>
  Object.assign(document.createElement(name), properties);

// Calls to the service. Paths are relative, so the page also works behind a proxy's prefix.

import { element, setText } from "./page.js";

const KEY_NAME = "eride-key";
const TIMEOUT_SECONDS = 12;

/** A call that failed. `status` is 0 if the service did not answer. */
export class Problem extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

let key = sessionStorage.getItem(KEY_NAME);
let keyRequired = false;
let asking = null;

export async function signIn() {
  keyRequired = (await call("map/setup")).key_required;
  if (keyRequired && !key)
    await askForKey("This service needs its operator key. It is kept until this tab closes.");
}

/** Resolves to the answer's JSON. If the key is refused, it asks for another and calls again. */
export async function call(path, options = {}) {
  for (;;) {
    const keySent = key;
    const [response, answer] = await exchange(path, options);
    if (response.ok) return answer;
    if (response.status !== 401 && !(response.status === 403 && keyRequired)) {
      throw new Problem(response.status, answer.detail ?? response.statusText);
    }
    keyRequired = true;
    if (key === keySent)
      await askForKey(key ? "That is not this service's operator key." : "A key is now needed.");
  }
}

async function exchange(path, { method = "GET", body, headers, seconds = TIMEOUT_SECONDS }) {
  try {
    const response = await fetch(path, {
      method,
      body: body && JSON.stringify(body),
      headers: {
        ...headers,
        ...(body && { "Content-Type": "application/json" }),
        ...(key && { Authorization: `Bearer ${key}` }),
      },
      cache: "no-store",
      signal: AbortSignal.timeout(seconds * 1000),
    });
    return [response, await response.json()];
  } catch {
    throw new Problem(0, "the service does not answer");
  }
}

/** Calls that are refused together share one dialog. */
function askForKey(note) {
  asking ??= new Promise((resolve) => {
    const [dialog, input] = [element("key-dialog"), element("key")];
    setText(element("key-note"), note);
    dialog.returnValue = "";
    dialog.onclose = () => {
      if (!dialog.returnValue) return dialog.showModal();
      [key, input.value, asking] = [input.value.trim(), "", null];
      sessionStorage.setItem(KEY_NAME, key);
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

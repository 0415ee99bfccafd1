/** A refusal by the API, or with status 0 a request that never got an answer. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {Record<string, any>} body as RFC 9457 has it
   */
  constructor(status, body) {
    super(body.errors?.[0]?.message ?? body.detail ?? `the server answered ${status}`);
    this.status = status;
    this.body = body;
  }
}

/** @typedef {{body?: unknown, headers?: Record<string, string>, signal?: AbortSignal}} Options */

const answerLimit = 15_000;
const transferLimit = 15 * 60_000;

/** The API, as one token sees it. */
export class API {
  #token;
  #onRevoked;

  /**
   * @param {string} token
   * @param {() => void} onRevoked
   */
  constructor(token, onRevoked) {
    this.#token = token;
    this.#onRevoked = onRevoked;
  }

  /**
   * @param {string} method
   * @param {string} path under /api/v1
   * @param {Options} [options] a body that is no Blob or form goes as JSON
   */
  async request(method, path, { body, headers, signal } = {}) {
    const raw = body instanceof Blob || body instanceof FormData;
    const json = !raw && body !== undefined;
    const response = await fetch(new URL(`../api/v1${path}`, import.meta.url), {
      method,
      cache: "no-store",
      headers: { Authorization: `Bearer ${this.#token}`, ...(json && { "Content-Type": "application/json" }), ...headers },
      body: raw ? body : JSON.stringify(body),
      signal: signal ?? AbortSignal.timeout(raw ? transferLimit : answerLimit),
    }).catch(noConnection);
    if (response.ok) return response;
    if (response.status === 401) this.#onRevoked();
    throw new Problem(response.status, await response.json().catch(() => ({})));
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {unknown} [body]
   * @returns {Promise<any>}
   */
  async send(method, path, body) {
    const text = await (await this.request(method, path, { body })).text().catch(noConnection);
    return text ? JSON.parse(text) : undefined;
  }

  /** @param {string} path */
  get(path) {
    return this.send("GET", path);
  }

  /**
   * Every page of a list.
   * @param {string} path
   * @returns {Promise<any[]>}
   */
  async list(path) {
    let page = await this.get(path);
    const items = [...(page.items ?? [])];
    while (page.next) {
      page = await this.get(`${path}?after=${encodeURIComponent(page.next)}`);
      items.push(...page.items);
    }
    return items;
  }

  /** @param {string} path */
  async blob(path) {
    return (await this.request("GET", path, { signal: AbortSignal.timeout(transferLimit) })).blob();
  }
}

/** @returns {never} */
function noConnection() {
  throw new Problem(0, { detail: "no connection; try again in a moment" });
}

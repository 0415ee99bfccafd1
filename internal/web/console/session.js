import { API, Problem } from "../shared/api.js";
import { keep, recall } from "../shared/token.js";

const key = "ringback-console";

export let api = new API("", () => {});

/** The token of a session that has ended is forgotten, and the page starts afresh. */
export function signOut() {
  keep(key, undefined);
  location.reload();
}

/**
 * The secret in a sign-in link or its fragment.
 * @param {string} link
 */
export function secretIn(link) {
  const [, kind, value] = /#(code|token)=([^&\s]+)/.exec(link) ?? [];
  return kind ? { kind, value } : undefined;
}

/**
 * Signs in with a secret, or with the token that was kept.
 * @param {{kind: string, value: string}} [secret]
 * @returns {Promise<boolean>} false if there is neither
 */
export async function signIn(secret) {
  const token = secret?.kind === "code" ? await redeem(secret.value) : (secret?.value ?? recall(key));
  if (!token) return false;
  if (!/^[!-~]+$/.test(token)) throw new Error("that is neither a sign-in link nor a token");
  const me = await new API(token, () => {}).get("/me").catch((error) => {
    throw refused(error) ? new Error("this lab does not accept that token") : error;
  });
  if (me.role !== "operator") throw new Error("that token is a subscriber's; the console needs the operator's");
  keep(key, token);
  api = new API(token, () => location.reload());
  return true;
}

/**
 * A link that is opened again has a spent code, which is no matter to a browser that it has signed in.
 * @param {string} code
 * @returns {Promise<string>}
 */
async function redeem(code) {
  try {
    return (await new API("", () => {}).send("POST", "/sign-in", { code })).token;
  } catch (error) {
    if (!refused(error)) throw error;
    if (!recall(key)) throw new Error("that link has been used or has expired", { cause: error });
    return recall(key);
  }
}

/** @param {unknown} error */
function refused(error) {
  return error instanceof Problem && error.status === 401;
}

/**
 * The token of a sign-in link, else the one that was kept. A link's token is
 * taken out of the address, so that it is not bookmarked or shared by mistake.
 * @param {string} key where it is kept
 * @param {() => void} onOtherToken called before one token replaces another
 */
export function takeToken(key, onOtherToken) {
  const token = tokenIn(location.hash);
  if (!token) return recall(key);
  history.replaceState(null, "", location.pathname);
  if (token !== recall(key)) onOtherToken();
  keep(key, token);
  return token;
}

/** @param {string} link a sign-in link, or its fragment */
export function tokenIn(link) {
  return /#token=([\w.~-]+)(&|$)/.exec(link.trim())?.[1];
}

/**
 * Stores a value in the browser, or removes it. A browser that refuses storage
 * just forgets it with the page.
 * @param {string} key
 * @param {unknown} value
 */
export function keep(key, value) {
  try {
    if (value === undefined) localStorage.removeItem(key);
    else localStorage.setItem(key, JSON.stringify(value));
  } catch {
    // See above.
  }
}

/**
 * @param {string} key
 * @returns {any}
 */
export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(key) ?? "null") ?? undefined;
  } catch {
    return undefined;
  }
}

// The service worker keeps the page's own files, so that it opens with no
// connection. It never sees what the API says.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const cacheName = "ringback-phone";
const networkLimit = 3_000;

/** Whether the page itself came from the cache. Its files then do too, without a wait for each. */
let offline = false;

worker.addEventListener("install", (event) => {
  event.waitUntil(keepAll().then(() => worker.skipWaiting()));
});

worker.addEventListener("activate", (event) => event.waitUntil(worker.clients.claim()));

worker.addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method === "GET" && /\/(phone|shared)\/([\w/-]+\.\w+)?$/.test(new URL(request.url).pathname)) {
    event.respondWith(respond(request));
  }
});

async function keepAll() {
  const files = await (await fetch("files.json")).json();
  await (await caches.open(cacheName)).addAll(files);
}

/** @param {Request} request */
async function respond(request) {
  const cache = await caches.open(cacheName);
  const kept = await cache.match(request);
  const page = request.mode === "navigate";
  if (kept && offline && !page) return kept;
  const fresh = await fetch(request.url, { signal: kept && AbortSignal.timeout(networkLimit) }).catch(() => undefined);
  if (page) offline = !fresh?.ok;
  if (!fresh?.ok) return kept ?? fresh ?? Response.error();
  await cache.put(request, fresh.clone());
  return fresh;
}

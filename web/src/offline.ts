/** The service worker, which keeps every file of the site for visits without a network. */

/** build.py puts these in front of the bundle. A new version makes the browser fetch the files anew. */
declare const FILES: string[];
declare const VERSION: string;

/** The few parts of a service worker's scope that are used, as TypeScript cannot load its types beside the page's. */
interface Lifecycle {
  request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(response: Promise<Response>): void;
}
declare const self: {
  oninstall: (event: Lifecycle) => void;
  onactivate: (event: Lifecycle) => void;
  onfetch: (event: Lifecycle) => void;
  skipWaiting(): Promise<void>;
  clients: { claim(): Promise<void> };
  registration: { scope: string };
};

// Other sites may share the origin, and so its caches.
const FAMILY = `chordzoo ${self.registration.scope} `;

async function install(): Promise<void> {
  const cache = await caches.open(FAMILY + VERSION);
  await Promise.all(
    FILES.map(async (file) => {
      const response = await fetch(file, { cache: "no-cache" });
      if (!response.ok) throw new Error(`${file}: HTTP ${response.status}`);
      // A copy, since a browser will not open a page from a response that was redirected.
      await cache.put(file, new Response(await response.blob()));
    }),
  );
  await self.skipWaiting();
}

async function activate(): Promise<void> {
  const outdated = (await caches.keys()).filter((name) => name.startsWith(FAMILY) && name !== FAMILY + VERSION);
  await Promise.all(outdated.map((name) => caches.delete(name)));
  await self.clients.claim();
}

async function answer(request: Request): Promise<Response> {
  const file = request.url.replace(/[?#].*/, "").replace(/\/$/, "/index.html");
  return (await caches.match(file, { cacheName: FAMILY + VERSION })) ?? fetch(request);
}

self.oninstall = (event) => event.waitUntil(install());
self.onactivate = (event) => event.waitUntil(activate());
self.onfetch = (event) => event.respondWith(answer(event.request));

export {};

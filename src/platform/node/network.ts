import { getProxyForUrl } from "proxy-from-env";
import { Agent, fetch, ProxyAgent } from "undici";

/** Node's own `fetch` pays no heed to HTTPS_PROXY and its kin. */
export function fetchThroughProxy(url: string, signal: AbortSignal): Promise<Response> {
  const proxy = getProxyForUrl(url);
  // A connection that is kept open would keep the process waiting.
  const options = { pipelining: 0 };
  const dispatcher = proxy ? new ProxyAgent({ uri: proxy, ...options }) : new Agent(options);
  return fetch(url, { dispatcher, signal }) as unknown as Promise<Response>;
}

// Chooses a proxy as Go does. undici's EnvHttpProxyAgent has other rules, and no CIDR ranges.
import { BlockList, isIP } from 'node:net';

const SCHEMES = ['http:', 'https:', 'socks5:'];
const LOOPBACK = ['127.0.0.0/8', '::1'];

/** `proxyUrl` is the cluster's own setting, which NO_PROXY does not affect. */
export function proxyFor(server: URL, proxyUrl?: string, env = process.env): string | undefined {
  if (proxyUrl) return requireProxy(proxyUrl, 'proxy-url');
  const read = (name: string): string | undefined => [env[name], env[name.toLowerCase()]].find(Boolean);
  const variable = server.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const proxy = read(variable);
  const exceptions = [...LOOPBACK, ...(read('NO_PROXY') ?? '').toLowerCase().split(',')];
  if (!proxy || server.hostname === 'localhost' || exceptions.some((each) => matches(each.trim(), server)))
    return undefined;
  return requireProxy(
    proxy.includes('://') ? proxy.replace(/^socks5h:/, 'socks5:') : `http://${proxy}`,
    variable,
  );
}

/** The URL may hold a password, so the error does not quote it. */
function requireProxy(url: string, source: string): string {
  if (SCHEMES.includes(URL.parse(url)?.protocol ?? '')) return url;
  throw new Error(`${source} must be an http, https or socks5 URL`);
}

function matches(exception: string, server: URL): boolean {
  if (exception === '*') return true;
  const host = server.hostname.replace(/^\[|\]$/g, '');
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]+)):(\d+)$/.exec(exception) ?? [];
  const pattern = bracketed ?? plain ?? exception;
  if (port && port !== (server.port || (server.protocol === 'https:' ? '443' : '80'))) return false;
  if (isIP(host)) return isInRange(host, pattern);
  const domain = pattern.replace(/^\*\./, '.');
  return domain.startsWith('.') ? host.endsWith(domain) : domain !== '' && `.${host}`.endsWith(`.${domain}`);
}

/** `range` is a CIDR range or one address. */
function isInRange(address: string, range: string): boolean {
  const version = isIP(address);
  const [family, maxBits] = version === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  const [network = '', bits = String(maxBits)] = range.split('/');
  if (isIP(network) !== version || !/^\d+$/.test(bits) || Number(bits) > maxBits) return false;
  const list = new BlockList();
  list.addSubnet(network, Number(bits), family);
  return list.check(address, family);
}

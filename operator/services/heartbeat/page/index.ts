// Import this lazily: only the bundle can load files as text.
import type { ServerResponse } from 'node:http';
import { HttpError } from '../receiver/http.ts';
import api from './api.browser.js' with { type: 'text' };
import detail from './detail.browser.js' with { type: 'text' };
import html from './index.html' with { type: 'text' };
import main from './main.browser.js' with { type: 'text' };
import style from './style.css' with { type: 'text' };
import tree from './tree.browser.js' with { type: 'text' };
import widgets from './widgets.browser.js' with { type: 'text' };

const FILES = new Map([
  ['/', { type: 'text/html', text: html }],
  ['/style.css', { type: 'text/css', text: style }],
  ...Object.entries({ api, detail, main, tree, widgets }).map(
    ([name, text]) => [`/${name}.browser.js`, { type: 'text/javascript', text }] as const,
  ),
]);

/** The page shows what agents log. With this, even a bug of ours could not turn that text into markup. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  'img-src data:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

export function servePage(response: ServerResponse, path: string): void {
  const file = FILES.get(path);
  if (!file) throw new HttpError(404, 'There is no such page. The fleet is at /.');
  response
    .writeHead(200, {
      'content-type': `${file.type}; charset=utf-8`,
      'content-security-policy': POLICY,
      'cache-control': 'no-cache',
      'referrer-policy': 'no-referrer',
      'x-content-type-options': 'nosniff',
    })
    .end(file.text);
}

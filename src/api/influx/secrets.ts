import { authorizationSecrets } from '../http/access.js';
import { parametersOf, type FindSecrets } from '../http/route.js';

/** Influx clients also send `Authorization: Token SECRET` or `Token USER:SECRET`, or the parameter `p`. */
export const influxSecrets: FindSecrets = (request) => {
  const secrets = authorizationSecrets(request);
  const token = /^token +(.+)$/i.exec(request.headers.authorization ?? '')?.[1];
  if (token) secrets.push(...[token, token.slice(token.indexOf(':') + 1)].map((text) => Buffer.from(text, 'latin1')));
  const password = parametersOf(request).get('p');
  if (password) secrets.push(Buffer.from(password));
  return secrets;
};

import { authorizationSecrets } from '../http/access.js';
import { parametersOf, type FindSecrets } from '../http/route.js';

/** Influx clients also send it as the parameter `p`. */
export const influxSecrets: FindSecrets = (request) => {
  const secrets = authorizationSecrets(request);
  const password = parametersOf(request).get('p');
  if (password) secrets.push(Buffer.from(password));
  return secrets;
};

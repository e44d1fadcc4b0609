import { SET_UPS } from '../support/databases.js';

export const DATABASES = SET_UPS.filter(
  ({ name, available }) => ['SQLite', 'PostgreSQL'].includes(name) && available(),
);

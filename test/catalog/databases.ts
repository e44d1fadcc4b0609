import { scratchDirectory } from '../support/programs.js';
export const DATABASES = [{ name: 'SQLite', freshUrl: async () => `sqlite://${scratchDirectory()}/records.db` }];

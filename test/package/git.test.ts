// Installs the last commit from its git URL. That compiles everything, so outside CI it runs only when asked:
//   REKRYLOV_TEST_GIT=1 npm run test:package
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe } from 'vitest';
import { itWorksIn, Project, root } from './project';

describe.runIf(process.env.CI || process.env.REKRYLOV_TEST_GIT)('the git URL, installed', () => {
  const project = new Project();
  beforeAll(() => project.install(`git+${pathToFileURL(root)}`), 1_800_000);
  afterAll(() => project.remove());
  itWorksIn(project);
});

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import express, { Router } from 'express';
import { packagePath } from '../package-root.js';
import { HttpError } from './http-error.js';

/** The build's links are relative, which holds only at the top. Its scripts read the path from the meta tag. */
function placed(page: string, basePath: string): string {
  return page.replaceAll('="./', `="${basePath}/`).replace(/(?<=<meta name="base-path" content=")/, basePath);
}

export function dashboardRouter(basePath: string): Router {
  const router = Router();
  const folder = packagePath('dist', 'web');
  router.use('/assets', express.static(join(folder, 'assets'), { immutable: true, maxAge: '1y' }));
  // Every view has a URL of its own, and each is the one page.
  router.get(/^\/(?!api\/|redfish|assets\/)/, async (request, response, next) => {
    if (!request.accepts('html')) return next();
    const page = await readFile(join(folder, 'index.html'), 'utf8').catch(() => {
      throw new HttpError(503, 'not-built', 'The dashboard has not been built', 'Run npm run build');
    });
    response.set('Cache-Control', 'no-cache').type('html').send(placed(page, basePath));
  });
  return router;
}

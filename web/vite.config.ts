import vue from '@vitejs/plugin-vue';
import { defineConfig } from 'vite';

const SERVER = 'http://127.0.0.1:8484';

export default defineConfig({
  root: import.meta.dirname,
  // Scripts find each other by relative URLs, so that one build serves under any path.
  base: './',
  plugins: [vue({ features: { optionsAPI: false } })],
  build: { outDir: '../dist/web', emptyOutDir: true, modulePreload: { polyfill: false } },
  server: { proxy: { '/api': { target: SERVER }, '/socket.io': { target: SERVER, ws: true } } },
});

import { createRouter, createWebHistory } from 'vue-router';
import { BASE_PATH } from './base-path.js';
import OverviewView from './views/overview/OverviewView.vue';

// Only the overview is in the first download.
export const router = createRouter({
  history: createWebHistory(`${BASE_PATH}/`),
  scrollBehavior: (to, from, saved) => saved ?? (to.path === from.path ? false : { top: 0 }),
  routes: [
    { path: '/', component: OverviewView, meta: { title: 'Drives' } },
    {
      path: '/drives/:id',
      component: () => import('./views/drive/DriveView.vue'),
      props: true,
      children: [
        { path: '', component: () => import('./views/drive/HealthTab.vue') },
        { path: 'fdp', component: () => import('./views/fdp/FdpTab.vue') },
        { path: 'details', component: () => import('./views/drive/DetailsTab.vue') },
        { path: 'events', component: () => import('./views/drive/EventsTab.vue') },
        { path: 'simulator', component: () => import('./views/simulator/SimulatorTab.vue') },
      ],
    },
    { path: '/fdp', component: () => import('./views/fdp/CompareView.vue'), meta: { title: 'Compare FDP' } },
    { path: '/alerts', component: () => import('./views/alerts/AlertsView.vue'), meta: { title: 'Alerts' } },
    {
      path: '/inspector',
      component: () => import('./views/inspector/InspectorView.vue'),
      meta: { title: 'Inspector' },
      children: [
        { path: '', component: () => import('./views/inspector/TrafficTab.vue') },
        { path: 'command', component: () => import('./views/inspector/CommandTab.vue') },
        { path: 'check', component: () => import('./views/inspector/CheckTab.vue') },
        { path: 'decode', component: () => import('./views/inspector/DecodeTab.vue') },
      ],
    },
    { path: '/:rest(.*)', component: () => import('./views/NotFoundView.vue'), meta: { title: 'Not found' } },
  ],
});

router.afterEach(({ meta, params }) => {
  document.title = `${String(meta.title ?? params.id)} · nvme-mi`;
});

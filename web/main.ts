import { createApp } from 'vue';
import App from './App.vue';
import { router } from './router.js';
import './styles/tokens.css';
import './styles/base.css';
import './styles/controls.css';

createApp(App).use(router).mount('#app');

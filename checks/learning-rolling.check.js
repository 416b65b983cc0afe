import t from 'tap';
import { testRealLogs } from './support/real-logs.js';

testRealLogs(t, { rolling: true });

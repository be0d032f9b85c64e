import { testLargestJob } from './largest-job.js';

testLargestJob('i2c');

/** The built-in methods, by the names that callers use. Each is a Method. */
export { augcg } from './augcg';
export { bicgstab } from './bicgstab';
export { cg } from './cg';
export { deflatedCg as 'deflated-cg' } from './deflated-cg';
export { deflatedMinres as 'deflated-minres' } from './deflated-minres';
export { fom } from './fom';
export { gcrodr } from './gcrodr';
export { gmres } from './gmres';
export { gmresSdr as 'gmres-sdr' } from './gmres-sdr';
export { minres } from './minres';
export { r3gmres } from './r3gmres';
export { rfom } from './rfom';
export { urfom } from './urfom';

/** What a resource may choose about its PersistentVolumeClaim. */
export interface Volume {
  size: string;
  storageClassName?: string;
}

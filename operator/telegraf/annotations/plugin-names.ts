// The plugins of the official Telegraf image that an annotation may name.

/** The release that the lists are of. Other releases and other builds have other plugins. */
export const LISTED_IMAGE = /(?:^|\/library\/|^docker\.io\/)telegraf:1\.39(?:\.\d+)?(?:-alpine)?(?:@|$)/;

const INPUTS = `
  activemq aerospike aliyuncms amd_rocm_smi amqp_consumer apache apcupsd aurora azure_monitor
  azure_storage_queue bcache beanstalkd beat bind bond burrow ceph cgroup chrony cisco_telemetry_mdt
  clickhouse cloud_pubsub cloud_pubsub_push cloudwatch cloudwatch_metric_streams conntrack consul
  consul_agent couchbase couchdb cpu csgo ctrlx_datalayer dcos directory_monitor disk diskio disque
  dmcache dns_query docker docker_log dovecot dpdk ecs elasticsearch elasticsearch_query ethtool
  eventhub_consumer exec execd fail2ban fibaro file filecount filestat fireboard firehose fluentd fritzbox
  github gnmi gnmi_listener google_cloud_storage graylog haproxy hddtemp http http_listener_v2
  http_response huebridge hugepages icinga2 infiniband influxdb influxdb_listener influxdb_v2_listener
  intel_baseband intel_dlb intel_pmt intel_pmu intel_powerstat intel_rdt internal internet_speed
  interrupts ipmi_sensor ipset iptables ipvs jenkins jolokia2_agent jolokia2_proxy
  jti_openconfig_telemetry kafka_consumer kapacitor kernel kernel_vmstat kibana kinesis_consumer
  knx_listener kube_inventory kubernetes lanz ldap leofs libvirt linux_cpu linux_sysctl_fs logql logstash
  lustre2 lvm mailchimp marklogic mavlink mcrouter mdstat mem memcached mesos minecraft mock modbus
  mongodb monit mqtt_consumer multifile mysql nats nats_consumer neoom_beaam neptune_apex net net_response
  netflow netstat nfsclient nftables nginx nginx_plus nginx_plus_api nginx_sts nginx_upstream_check
  nginx_vts nomad nsd nsdp nsq nsq_consumer nstat ntpq nvidia_smi opcua opcua_listener openldap openntpd
  opensearch_query opensmtpd openstack opentelemetry openweathermap p4runtime passenger pf pgbouncer
  phpfpm ping postfix postgresql postgresql_extensible powerdns powerdns_recursor processes procstat
  prometheus promql proxmox puppetagent rabbitmq radius raindrops ras ravendb redfish redis redis_sentinel
  rethinkdb riak riemann_listener s7comm salesforce sensors sflow sip slab slurm smart smartctl snmp
  snmp_trap socket_listener socketstat solr sql sqlserver stackdriver statsd supervisor suricata swap
  synproxy syslog sysstat system systemd_units tacacs tail teamspeak temp tengine timex tomcat trig
  turbostat twemproxy unbound upsd uwsgi varnish vault vsphere webhooks whois win_eventlog
  win_perf_counters win_services win_wmi wireguard wireless x509_cert xtremio zfs zipkin zookeeper`;

const PROCESSORS = `
  aws_ec2 batch clone converter cumulative_sum date dedup defaults enum execd filepath filter ifname
  lookup noise override parser pivot port_name printer regex rename reverse_dns round s2geo scale
  snmp_lookup split starlark strings tag_limit template timestamp topk unpivot`;

const AGGREGATORS = `
  basicstats derivative final histogram merge minmax quantile starlark valuecounter`;

const setOf = (names: string): ReadonlySet<string> => new Set(names.trim().split(/\s+/));

/** By the table that holds them. */
export const PLUGIN_NAMES: ReadonlyMap<string, ReadonlySet<string>> = new Map([
  ['inputs', setOf(INPUTS)],
  ['processors', setOf(PROCESSORS)],
  ['aggregators', setOf(AGGREGATORS)],
]);

# Written by 'nhub lab compose'. After 'docker compose up --build', the map is at http://127.0.0.1:8080.
x-node: &node
  image: nhubrouter-lab
  pull_policy: never
  read_only: true
  tmpfs: ["/tmp"]
  cap_drop: ["ALL"]
  security_opt: ["no-new-privileges:true"]
x-router: &router
  <<: *node
  cap_add: ["NET_ADMIN", "NET_RAW"]
  volumes: ["sockets:/run/nhub"]
  sysctls:
    net.ipv4.ip_forward: 0
  command:
  - sh
  - -ec
  - |
    printf %s "$$CONFIG" >/tmp/nhubd.yaml
    exec nhubd --config /tmp/nhubd.yaml
  healthcheck:
    test: ["CMD", "wget", "-qO-", "http://127.0.0.1:9464/health"]
    interval: 10s
    timeout: 5s
    start_period: 30s
x-host: &host
  <<: *node
  cap_add: ["NET_ADMIN", "NET_RAW"]
  sysctls:
    net.ipv6.conf.default.accept_dad: 0
  extra_hosts:
  - "seattle:fd00:0:0:1::1"
  - "seattle:198.19.0.1"
  - "sunnyvale:fd00:0:0:2::1"
  - "sunnyvale:198.19.0.2"
  - "los-angeles:fd00:0:0:3::1"
  - "los-angeles:198.19.0.3"
  - "denver:fd00:0:0:4::1"
  - "denver:198.19.0.4"
  - "kansas-city:fd00:0:0:5::1"
  - "kansas-city:198.19.0.5"
  - "houston:fd00:0:0:6::1"
  - "houston:198.19.0.6"
  - "indianapolis:fd00:0:0:7::1"
  - "indianapolis:198.19.0.7"
  - "chicago:fd00:0:0:8::1"
  - "chicago:198.19.0.8"
  - "atlanta:fd00:0:0:9::1"
  - "atlanta:198.19.0.9"
  - "washington:fd00:0:0:10::1"
  - "washington:198.19.0.10"
  - "new-york:fd00:0:0:11::1"
  - "new-york:198.19.0.11"
  - "seattle-host:fd00:2:0:1::2"
  - "seattle-host:198.18.1.2"
  - "sunnyvale-host:fd00:2:0:2::2"
  - "sunnyvale-host:198.18.2.2"
  - "los-angeles-host:fd00:2:0:3::2"
  - "los-angeles-host:198.18.3.2"
  - "denver-host:fd00:2:0:4::2"
  - "denver-host:198.18.4.2"
  - "kansas-city-host:fd00:2:0:5::2"
  - "kansas-city-host:198.18.5.2"
  - "houston-host:fd00:2:0:6::2"
  - "houston-host:198.18.6.2"
  - "indianapolis-host:fd00:2:0:7::2"
  - "indianapolis-host:198.18.7.2"
  - "chicago-host:fd00:2:0:8::2"
  - "chicago-host:198.18.8.2"
  - "atlanta-host:fd00:2:0:9::2"
  - "atlanta-host:198.18.9.2"
  - "washington-host:fd00:2:0:10::2"
  - "washington-host:198.18.10.2"
  - "new-york-host:fd00:2:0:11::2"
  - "new-york-host:198.18.11.2"
services:
  "seattle":
    <<: *router
    build:
      context: "."
      dockerfile: lab/Dockerfile
      target: ${NHUB_FROM:-source}
    networks:
      link1: {ipv4_address: 198.19.128.10}
      link2: {ipv4_address: 198.19.128.18}
      link3: {ipv4_address: 198.19.128.26}
    environment:
      CONFIG: |
        version: 1
        name: "Seattle"
        router-id: 198.19.0.1
        loopback: ["fd00:0:0:1::1", "198.19.0.1"]
        control-socket: "/run/nhub/seattle.sock"
        workers: 1
        interfaces:
        - name: to-sunnyvale
          addresses: ["fd00:1:0:1::1/64", "198.19.64.9/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 114
          delay: 5.7ms
          impair: {delay: 5.7ms}
          address: 198.19.128.10
        - name: to-denver
          addresses: ["fd00:1:0:2::1/64", "198.19.64.17/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 164
          delay: 8.2ms
          impair: {delay: 8.2ms}
          address: 198.19.128.18
        - name: lan
          addresses: ["fd00:2:0:1::1/64", "198.18.1.1/24"]
          edge: true
          io: packet
          address: 198.19.128.26
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "sunnyvale":
    <<: *router
    depends_on: ["seattle"]
    networks:
      link1: {ipv4_address: 198.19.128.11}
      link4: {ipv4_address: 198.19.128.34}
      link5: {ipv4_address: 198.19.128.42}
      link6: {ipv4_address: 198.19.128.50}
    environment:
      CONFIG: |
        version: 1
        name: "Sunnyvale"
        router-id: 198.19.0.2
        loopback: ["fd00:0:0:2::1", "198.19.0.2"]
        control-socket: "/run/nhub/sunnyvale.sock"
        workers: 1
        interfaces:
        - name: to-seattle
          addresses: ["fd00:1:0:1::2/64", "198.19.64.10/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 114
          delay: 5.7ms
          impair: {delay: 5.7ms}
          address: 198.19.128.11
        - name: to-los-angeles
          addresses: ["fd00:1:0:3::1/64", "198.19.64.25/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 50
          delay: 2.5ms
          impair: {delay: 2.5ms}
          address: 198.19.128.34
        - name: to-denver
          addresses: ["fd00:1:0:4::1/64", "198.19.64.33/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 150
          delay: 7.5ms
          impair: {delay: 7.5ms}
          address: 198.19.128.42
        - name: lan
          addresses: ["fd00:2:0:2::1/64", "198.18.2.1/24"]
          edge: true
          io: packet
          address: 198.19.128.50
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "los-angeles":
    <<: *router
    depends_on: ["seattle"]
    networks:
      link4: {ipv4_address: 198.19.128.35}
      link7: {ipv4_address: 198.19.128.58}
      link8: {ipv4_address: 198.19.128.66}
    environment:
      CONFIG: |
        version: 1
        name: "Los Angeles"
        router-id: 198.19.0.3
        loopback: ["fd00:0:0:3::1", "198.19.0.3"]
        control-socket: "/run/nhub/los-angeles.sock"
        workers: 1
        interfaces:
        - name: to-sunnyvale
          addresses: ["fd00:1:0:3::2/64", "198.19.64.26/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 50
          delay: 2.5ms
          impair: {delay: 2.5ms}
          address: 198.19.128.35
        - name: to-houston
          addresses: ["fd00:1:0:5::1/64", "198.19.64.41/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 221
          delay: 11ms
          impair: {delay: 11ms}
          address: 198.19.128.58
        - name: lan
          addresses: ["fd00:2:0:3::1/64", "198.18.3.1/24"]
          edge: true
          io: packet
          address: 198.19.128.66
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "denver":
    <<: *router
    depends_on: ["seattle"]
    networks:
      link2: {ipv4_address: 198.19.128.19}
      link5: {ipv4_address: 198.19.128.43}
      link9: {ipv4_address: 198.19.128.74}
      link10: {ipv4_address: 198.19.128.82}
    environment:
      CONFIG: |
        version: 1
        name: "Denver"
        router-id: 198.19.0.4
        loopback: ["fd00:0:0:4::1", "198.19.0.4"]
        control-socket: "/run/nhub/denver.sock"
        workers: 1
        interfaces:
        - name: to-seattle
          addresses: ["fd00:1:0:2::2/64", "198.19.64.18/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 164
          delay: 8.2ms
          impair: {delay: 8.2ms}
          address: 198.19.128.19
        - name: to-sunnyvale
          addresses: ["fd00:1:0:4::2/64", "198.19.64.34/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 150
          delay: 7.5ms
          impair: {delay: 7.5ms}
          address: 198.19.128.43
        - name: to-kansas-city
          addresses: ["fd00:1:0:6::1/64", "198.19.64.49/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 90
          delay: 4.5ms
          impair: {delay: 4.5ms}
          address: 198.19.128.74
        - name: lan
          addresses: ["fd00:2:0:4::1/64", "198.18.4.1/24"]
          edge: true
          io: packet
          address: 198.19.128.82
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "kansas-city":
    <<: *router
    depends_on: ["seattle"]
    networks:
      link9: {ipv4_address: 198.19.128.75}
      link11: {ipv4_address: 198.19.128.90}
      link12: {ipv4_address: 198.19.128.98}
      link13: {ipv4_address: 198.19.128.106}
    environment:
      CONFIG: |
        version: 1
        name: "Kansas City"
        router-id: 198.19.0.5
        loopback: ["fd00:0:0:5::1", "198.19.0.5"]
        control-socket: "/run/nhub/kansas-city.sock"
        workers: 1
        interfaces:
        - name: to-denver
          addresses: ["fd00:1:0:6::2/64", "198.19.64.50/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 90
          delay: 4.5ms
          impair: {delay: 4.5ms}
          address: 198.19.128.75
        - name: to-houston
          addresses: ["fd00:1:0:7::1/64", "198.19.64.57/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 104
          delay: 5.2ms
          impair: {delay: 5.2ms}
          address: 198.19.128.90
        - name: to-indianapolis
          addresses: ["fd00:1:0:8::1/64", "198.19.64.65/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 73
          delay: 3.6ms
          impair: {delay: 3.6ms}
          address: 198.19.128.98
        - name: lan
          addresses: ["fd00:2:0:5::1/64", "198.18.5.1/24"]
          edge: true
          io: packet
          address: 198.19.128.106
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "houston":
    <<: *router
    depends_on: ["seattle"]
    networks:
      link7: {ipv4_address: 198.19.128.59}
      link11: {ipv4_address: 198.19.128.91}
      link14: {ipv4_address: 198.19.128.114}
      link15: {ipv4_address: 198.19.128.122}
    environment:
      CONFIG: |
        version: 1
        name: "Houston"
        router-id: 198.19.0.6
        loopback: ["fd00:0:0:6::1", "198.19.0.6"]
        control-socket: "/run/nhub/houston.sock"
        workers: 1
        interfaces:
        - name: to-los-angeles
          addresses: ["fd00:1:0:5::2/64", "198.19.64.42/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 221
          delay: 11ms
          impair: {delay: 11ms}
          address: 198.19.128.59
        - name: to-kansas-city
          addresses: ["fd00:1:0:7::2/64", "198.19.64.58/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 104
          delay: 5.2ms
          impair: {delay: 5.2ms}
          address: 198.19.128.91
        - name: to-atlanta
          addresses: ["fd00:1:0:9::1/64", "198.19.64.73/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 113
          delay: 5.6ms
          impair: {delay: 5.6ms}
          address: 198.19.128.114
        - name: lan
          addresses: ["fd00:2:0:6::1/64", "198.18.6.1/24"]
          edge: true
          io: packet
          address: 198.19.128.122
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "indianapolis":
    <<: *router
    depends_on: ["seattle"]
    networks:
      link12: {ipv4_address: 198.19.128.99}
      link16: {ipv4_address: 198.19.128.130}
      link17: {ipv4_address: 198.19.128.138}
      link18: {ipv4_address: 198.19.128.146}
    environment:
      CONFIG: |
        version: 1
        name: "Indianapolis"
        router-id: 198.19.0.7
        loopback: ["fd00:0:0:7::1", "198.19.0.7"]
        control-socket: "/run/nhub/indianapolis.sock"
        workers: 1
        interfaces:
        - name: to-kansas-city
          addresses: ["fd00:1:0:8::2/64", "198.19.64.66/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 73
          delay: 3.6ms
          impair: {delay: 3.6ms}
          address: 198.19.128.99
        - name: to-chicago
          addresses: ["fd00:1:0:10::1/64", "198.19.64.81/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 26
          delay: 1.3ms
          impair: {delay: 1.3ms}
          address: 198.19.128.130
        - name: to-atlanta
          addresses: ["fd00:1:0:11::1/64", "198.19.64.89/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 69
          delay: 3.5ms
          impair: {delay: 3.5ms}
          address: 198.19.128.138
        - name: lan
          addresses: ["fd00:2:0:7::1/64", "198.18.7.1/24"]
          edge: true
          io: packet
          address: 198.19.128.146
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "chicago":
    <<: *router
    depends_on: ["seattle"]
    networks:
      link16: {ipv4_address: 198.19.128.131}
      link19: {ipv4_address: 198.19.128.154}
      link20: {ipv4_address: 198.19.128.162}
    environment:
      CONFIG: |
        version: 1
        name: "Chicago"
        router-id: 198.19.0.8
        loopback: ["fd00:0:0:8::1", "198.19.0.8"]
        control-socket: "/run/nhub/chicago.sock"
        workers: 1
        interfaces:
        - name: to-indianapolis
          addresses: ["fd00:1:0:10::2/64", "198.19.64.82/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 26
          delay: 1.3ms
          impair: {delay: 1.3ms}
          address: 198.19.128.131
        - name: to-new-york
          addresses: ["fd00:1:0:12::1/64", "198.19.64.97/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 115
          delay: 5.7ms
          impair: {delay: 5.7ms}
          address: 198.19.128.154
        - name: lan
          addresses: ["fd00:2:0:8::1/64", "198.18.8.1/24"]
          edge: true
          io: packet
          address: 198.19.128.162
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "atlanta":
    <<: *router
    depends_on: ["seattle"]
    networks:
      link14: {ipv4_address: 198.19.128.115}
      link17: {ipv4_address: 198.19.128.139}
      link21: {ipv4_address: 198.19.128.170}
      link22: {ipv4_address: 198.19.128.178}
    environment:
      CONFIG: |
        version: 1
        name: "Atlanta"
        router-id: 198.19.0.9
        loopback: ["fd00:0:0:9::1", "198.19.0.9"]
        control-socket: "/run/nhub/atlanta.sock"
        workers: 1
        interfaces:
        - name: to-houston
          addresses: ["fd00:1:0:9::2/64", "198.19.64.74/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 113
          delay: 5.6ms
          impair: {delay: 5.6ms}
          address: 198.19.128.115
        - name: to-indianapolis
          addresses: ["fd00:1:0:11::2/64", "198.19.64.90/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 69
          delay: 3.5ms
          impair: {delay: 3.5ms}
          address: 198.19.128.139
        - name: to-washington
          addresses: ["fd00:1:0:13::1/64", "198.19.64.105/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 87
          delay: 4.4ms
          impair: {delay: 4.4ms}
          address: 198.19.128.170
        - name: lan
          addresses: ["fd00:2:0:9::1/64", "198.18.9.1/24"]
          edge: true
          io: packet
          address: 198.19.128.178
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "washington":
    <<: *router
    depends_on: ["seattle"]
    networks:
      link21: {ipv4_address: 198.19.128.171}
      link23: {ipv4_address: 198.19.128.186}
      link24: {ipv4_address: 198.19.128.194}
    environment:
      CONFIG: |
        version: 1
        name: "Washington"
        router-id: 198.19.0.10
        loopback: ["fd00:0:0:10::1", "198.19.0.10"]
        control-socket: "/run/nhub/washington.sock"
        workers: 1
        interfaces:
        - name: to-atlanta
          addresses: ["fd00:1:0:13::2/64", "198.19.64.106/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 87
          delay: 4.4ms
          impair: {delay: 4.4ms}
          address: 198.19.128.171
        - name: to-new-york
          addresses: ["fd00:1:0:14::1/64", "198.19.64.113/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 33
          delay: 1.6ms
          impair: {delay: 1.6ms}
          address: 198.19.128.186
        - name: lan
          addresses: ["fd00:2:0:10::1/64", "198.18.10.1/24"]
          edge: true
          io: packet
          address: 198.19.128.194
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "new-york":
    <<: *router
    depends_on: ["seattle"]
    networks:
      link19: {ipv4_address: 198.19.128.155}
      link23: {ipv4_address: 198.19.128.187}
      link25: {ipv4_address: 198.19.128.202}
    environment:
      CONFIG: |
        version: 1
        name: "New York"
        router-id: 198.19.0.11
        loopback: ["fd00:0:0:11::1", "198.19.0.11"]
        control-socket: "/run/nhub/new-york.sock"
        workers: 1
        interfaces:
        - name: to-chicago
          addresses: ["fd00:1:0:12::2/64", "198.19.64.98/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 115
          delay: 5.7ms
          impair: {delay: 5.7ms}
          address: 198.19.128.155
        - name: to-washington
          addresses: ["fd00:1:0:14::2/64", "198.19.64.114/29"]
          capacity: 20Mbit/s
          shape: true
          io: packet
          ospf:
            network: point-to-point
            cost: 33
          delay: 1.6ms
          impair: {delay: 1.6ms}
          address: 198.19.128.187
        - name: lan
          addresses: ["fd00:2:0:11::1/64", "198.18.11.1/24"]
          edge: true
          io: packet
          address: 198.19.128.202
        ospf:
          hello: 1s
          dead: 4s
          load-interval: 1.2s
        steering:
          recheck: 2s
        metrics: 9464
  "seattle-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link3: {ipv4_address: 198.19.128.27}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:1::2/64 dev eth0
      ip address add 198.18.1.2/24 dev eth0
      ip -6 route add default via fd00:2:0:1::1 metric 1
      ip route replace default via 198.18.1.1
      exec nhub lab host \
        fd00:2:0:11::2,7,714.286kbit/s \
        fd00:2:0:5::2,5,800kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:1::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  "sunnyvale-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link6: {ipv4_address: 198.19.128.51}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:2::2/64 dev eth0
      ip address add 198.18.2.2/24 dev eth0
      ip -6 route add default via fd00:2:0:2::1 metric 1
      ip route replace default via 198.18.2.1
      exec nhub lab host \
        fd00:2:0:10::2,8,750kbit/s \
        fd00:2:0:9::2,7,714.286kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:2::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  "los-angeles-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link8: {ipv4_address: 198.19.128.67}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:3::2/64 dev eth0
      ip address add 198.18.3.2/24 dev eth0
      ip -6 route add default via fd00:2:0:3::1 metric 1
      ip route replace default via 198.18.3.1
      exec nhub lab host \
        fd00:2:0:8::2,5,800kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:3::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  "denver-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link10: {ipv4_address: 198.19.128.83}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:4::2/64 dev eth0
      ip address add 198.18.4.2/24 dev eth0
      ip -6 route add default via fd00:2:0:4::1 metric 1
      ip route replace default via 198.18.4.1
      exec nhub lab host \
        fd00:2:0:7::2,4,750kbit/s \
        fd00:2:0:6::2,4,750kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:4::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  "kansas-city-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link13: {ipv4_address: 198.19.128.107}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:5::2/64 dev eth0
      ip address add 198.18.5.2/24 dev eth0
      ip -6 route add default via fd00:2:0:5::1 metric 1
      ip route replace default via 198.18.5.1
      exec nhub lab host \
        fd00:2:0:1::2,7,714.286kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:5::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  "houston-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link15: {ipv4_address: 198.19.128.123}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:6::2/64 dev eth0
      ip address add 198.18.6.2/24 dev eth0
      ip -6 route add default via fd00:2:0:6::1 metric 1
      ip route replace default via 198.18.6.1
      exec nhub lab host \
        fd00:2:0:4::2,4,750kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:6::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  "indianapolis-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link18: {ipv4_address: 198.19.128.147}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:7::2/64 dev eth0
      ip address add 198.18.7.2/24 dev eth0
      ip -6 route add default via fd00:2:0:7::1 metric 1
      ip route replace default via 198.18.7.1
      exec nhub lab host \
        fd00:2:0:4::2,5,800kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:7::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  "chicago-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link20: {ipv4_address: 198.19.128.163}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:8::2/64 dev eth0
      ip address add 198.18.8.2/24 dev eth0
      ip -6 route add default via fd00:2:0:8::1 metric 1
      ip route replace default via 198.18.8.1
      exec nhub lab host \
        fd00:2:0:3::2,5,800kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:8::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  "atlanta-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link22: {ipv4_address: 198.19.128.179}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:9::2/64 dev eth0
      ip address add 198.18.9.2/24 dev eth0
      ip -6 route add default via fd00:2:0:9::1 metric 1
      ip route replace default via 198.18.9.1
      exec nhub lab host \
        fd00:2:0:2::2,7,714.286kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:9::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  "washington-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link24: {ipv4_address: 198.19.128.195}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:10::2/64 dev eth0
      ip address add 198.18.10.2/24 dev eth0
      ip -6 route add default via fd00:2:0:10::1 metric 1
      ip route replace default via 198.18.10.1
      exec nhub lab host \
        fd00:2:0:1::2,5,800kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:10::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  "new-york-host":
    <<: *host
    depends_on: ["seattle"]
    networks:
      link25: {ipv4_address: 198.19.128.203}
    command:
    - sh
    - -ec
    - |
      ip address flush dev eth0 scope global
      ip address add fd00:2:0:11::2/64 dev eth0
      ip address add 198.18.11.2/24 dev eth0
      ip -6 route add default via fd00:2:0:11::1 metric 1
      ip route replace default via 198.18.11.1
      exec nhub lab host \
        fd00:2:0:2::2,7,714.286kbit/s
    healthcheck:
      test: ["CMD", "ping", "-c", "1", "-W", "2", "fd00:2:0:11::1"]
      interval: 10s
      timeout: 5s
      start_period: 30s
  live_map:
    <<: *node
    depends_on: ["seattle"]
    networks: ["live_map"]
    ports: ["127.0.0.1:${NHUB_MAP_PORT:-8080}:8080"]
    volumes: ["sockets:/run/nhub:ro"]
    command:
    - sh
    - -ec
    - |
      printf %s "$$PLACES" >/tmp/places.yaml
      exec nhub watch --web --listen 0.0.0.0:8080 --socket /run/nhub/seattle.sock --wait --places /tmp/places.yaml
    environment:
      PLACES: |
        version: 1
        nodes:
          "Seattle":
            position: [-122.3, 47.6]
          "Sunnyvale":
            position: [-122, 37.4]
          "Los Angeles":
            position: [-118.2, 34.1]
          "Denver":
            position: [-105, 39.7]
          "Kansas City":
            position: [-94.6, 39.1]
          "Houston":
            position: [-95.4, 29.8]
          "Indianapolis":
            position: [-86.2, 39.8]
          "Chicago":
            position: [-87.6, 41.9]
          "Atlanta":
            position: [-84.4, 33.7]
          "Washington":
            position: [-77, 38.9]
          "New York":
            position: [-74, 40.7]
    healthcheck:
      test: ["CMD", "wget", "-qO-", "http://127.0.0.1:8080/health"]
      interval: 10s
      timeout: 5s
      start_period: 30s
networks:
  link1:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.8/29"}, {subnet: "fd00:3:0:1::/64"}]}
  link2:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.16/29"}, {subnet: "fd00:3:0:2::/64"}]}
  link3:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.24/29"}, {subnet: "fd00:3:0:3::/64"}]}
  link4:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.32/29"}, {subnet: "fd00:3:0:4::/64"}]}
  link5:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.40/29"}, {subnet: "fd00:3:0:5::/64"}]}
  link6:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.48/29"}, {subnet: "fd00:3:0:6::/64"}]}
  link7:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.56/29"}, {subnet: "fd00:3:0:7::/64"}]}
  link8:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.64/29"}, {subnet: "fd00:3:0:8::/64"}]}
  link9:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.72/29"}, {subnet: "fd00:3:0:9::/64"}]}
  link10:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.80/29"}, {subnet: "fd00:3:0:10::/64"}]}
  link11:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.88/29"}, {subnet: "fd00:3:0:11::/64"}]}
  link12:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.96/29"}, {subnet: "fd00:3:0:12::/64"}]}
  link13:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.104/29"}, {subnet: "fd00:3:0:13::/64"}]}
  link14:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.112/29"}, {subnet: "fd00:3:0:14::/64"}]}
  link15:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.120/29"}, {subnet: "fd00:3:0:15::/64"}]}
  link16:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.128/29"}, {subnet: "fd00:3:0:16::/64"}]}
  link17:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.136/29"}, {subnet: "fd00:3:0:17::/64"}]}
  link18:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.144/29"}, {subnet: "fd00:3:0:18::/64"}]}
  link19:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.152/29"}, {subnet: "fd00:3:0:19::/64"}]}
  link20:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.160/29"}, {subnet: "fd00:3:0:20::/64"}]}
  link21:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.168/29"}, {subnet: "fd00:3:0:21::/64"}]}
  link22:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.176/29"}, {subnet: "fd00:3:0:22::/64"}]}
  link23:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1740", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.184/29"}, {subnet: "fd00:3:0:23::/64"}]}
  link24:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.192/29"}, {subnet: "fd00:3:0:24::/64"}]}
  link25:
    enable_ipv6: true
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.200/29"}, {subnet: "fd00:3:0:25::/64"}]}
  live_map:
    driver_opts: {com.docker.network.driver.mtu: "1500", com.docker.network.bridge.enable_ip_masquerade: "false"}
    ipam: {config: [{subnet: "198.19.128.0/29"}]}
volumes:
  sockets: {}

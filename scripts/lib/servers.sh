# Throwaway servers on free loopback ports. Sourced by scripts/test. They stop when the shell ends, however it ends.
#
#   TEST_POSTGRES_URL, TEST_MYSQL_URL   superusers without a password; both servers offer TLS
#   TEST_MYSQL8_URL                     the same for MySQL 8.4, where TEST_MYSQL_URL is MariaDB
#   TEST_CA_FILE                        the private CA behind every server's certificate
#   TEST_CERT_FILE, TEST_KEY_FILE       that certificate, for localhost and 127.0.0.1, and its key
#   TEST_SFTP_PORT, TEST_SFTP_USER      OpenSSH, which serves only SFTP
#   TEST_SFTP_KEYS                      a folder with the keys id_*, and the host's keys host_*
#   TEST_S3_URL                         an S3 server that takes any credentials

start_servers() {
  # Not under target/: the database accounts must reach it, and a socket's path must be short.
  scratch=$(mktemp -d /tmp/reportd-test.XXXXXX)
  chmod 755 "$scratch"
  servers=()
  trap stop_servers EXIT
  trap 'exit 130' INT
  trap 'exit 143' TERM HUP

  local postgres mariadb mysql8 sshd s3
  read -r postgres mariadb mysql8 sshd s3 < <(free_ports 5)
  make_certificates
  start_s3 "$s3"
  start_sshd "$sshd"
  start_postgres "$postgres"
  start_mariadb "$mariadb"
  [[ -z ${TEST_MYSQL8_HOME-} ]] || start_mysql8 "$mysql8"
  await s3 listens "$s3"
  await sshd listens "$sshd"
  await postgres "$postgres_bin/pg_isready" -h 127.0.0.1 -p "$postgres"
  await mariadb mariadb --no-defaults -S "$scratch/mariadb/socket" -u root -e 'CREATE DATABASE IF NOT EXISTS test'
}

stop_servers() {
  local server name signal pid
  for server in "${servers[@]}"; do
    read -r name signal pid <<<"$server"
    kill "-$signal" "$pid" 2>/dev/null || true
  done
  wait 2>/dev/null
  rm -rf "$scratch"
}

free_ports() {
  python3 -c 'import socket, sys
sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(int(sys.argv[1]))]
print(*(each.getsockname()[1] for each in sockets))' "$1"
}

listens() {
  (: <"/dev/tcp/127.0.0.1/$1")
}

# logged NAME COMMAND…: shows the command's output only if it fails.
logged() {
  (cd "$scratch" && "${@:2}") >>"$scratch/$1.log" 2>&1 || give_up "$1"
}

give_up() {
  echo "Cannot set up $1:" >&2
  tail -n 30 "$scratch/$1.log" >&2
  exit 1
}

# launch NAME SIGNAL COMMAND…: starts a server, which SIGNAL stops at once.
launch() {
  (cd "$scratch" && exec "${@:3}") >>"$scratch/$1.log" 2>&1 </dev/null &
  servers+=("$1 $2 $!")
}

# await NAME COMMAND…: waits until the command succeeds.
await() {
  local deadline=$((SECONDS + 120)) pid
  pid=$(printf '%s\n' "${servers[@]}" | awk -v name="$1" '$1 == name { print $3 }')
  until "${@:2}" >/dev/null 2>&1; do
    kill -0 "$pid" 2>/dev/null && ((SECONDS < deadline)) || give_up "$1"
    sleep 0.2
  done
}

# home_for NAME ACCOUNT: makes a database's folder. The databases refuse to run as root, so root gets `as_owner`.
home_for() {
  install -d -m 700 "$scratch/$1"
  install -m 600 "$TEST_CERT_FILE" "$TEST_KEY_FILE" "$scratch/$1/"
  as_owner=()
  if ((EUID == 0)); then
    chown -R "$2:" "$scratch/$1"
    as_owner=(setpriv --reuid "$2" --regid "$2" --init-groups)
  fi
}

make_certificates() {
  local new=(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 30)
  logged openssl "${new[@]}" -subj '/CN=reportd test CA' -keyout ca.key -out ca.pem
  logged openssl "${new[@]}" -subj /CN=localhost -keyout server.key -out server.pem -CA ca.pem -CAkey ca.key \
    -addext basicConstraints=critical,CA:FALSE -addext subjectAltName=DNS:localhost,IP:127.0.0.1
  rm "$scratch/ca.key"
  export TEST_CA_FILE=$scratch/ca.pem TEST_CERT_FILE=$scratch/server.pem TEST_KEY_FILE=$scratch/server.key
}

start_postgres() {
  local home=$scratch/postgres as_owner
  postgres_bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
  [[ -d $postgres_bin ]] || postgres_bin=$(pg_config --bindir)
  home_for postgres postgres
  logged postgres "${as_owner[@]}" "$postgres_bin/initdb" -A trust -U postgres -E UTF8 --locale=C -N -D "$home/data"
  launch postgres QUIT "${as_owner[@]}" "$postgres_bin/postgres" -D "$home/data" -h 127.0.0.1 -p "$1" -k "$home" -F \
    -c max_connections=300 -c ssl=on -c "ssl_cert_file=$home/server.pem" -c "ssl_key_file=$home/server.key"
  export TEST_POSTGRES_URL=postgres://postgres@127.0.0.1:$1/postgres
}

start_mariadb() {
  local home=$scratch/mariadb as_owner
  home_for mariadb mysql
  local options=(--no-defaults "--datadir=$home/data" "--tmpdir=$home" --innodb-log-file-size=16M)
  logged mariadb "${as_owner[@]}" mariadb-install-db "${options[@]}" --auth-root-authentication-method=normal \
    --skip-test-db
  launch mariadb KILL "${as_owner[@]}" "$(PATH=$PATH:/usr/sbin command -v mariadbd)" "${options[@]}" \
    "--socket=$home/socket" --bind-address=127.0.0.1 "--port=$1" --character-set-server=utf8mb4 \
    --max-connections=300 --max-allowed-packet=64M --innodb-flush-log-at-trx-commit=0 \
    "--ssl-cert=$home/server.pem" "--ssl-key=$home/server.key"
  export TEST_MYSQL_URL=mysql://root@127.0.0.1:$1/test
}

# It runs as the user, even as root, because another account could not reach its folder in the cache.
start_mysql8() {
  local home=$scratch/mysql8
  install -d -m 700 "$home"
  local mysqld=("$TEST_MYSQL8_HOME/bin/mysqld" --no-defaults "--user=$(id -un)" "--datadir=$home/data"
    --character-set-server=utf8mb4 --innodb-flush-method=nosync --innodb-redo-log-capacity=16M --skip-log-bin)
  logged mysql8 "${mysqld[@]}" --initialize-insecure
  launch mysql8 KILL "${mysqld[@]}" "--socket=$home/socket" --bind-address=127.0.0.1 "--port=$1" --mysqlx=OFF
  await mysql8 mariadb --no-defaults -S "$home/socket" -u root -e 'CREATE DATABASE IF NOT EXISTS test'
  export TEST_MYSQL8_URL=mysql://root@127.0.0.1:$1/test
}

start_sshd() {
  local home=$scratch/sshd kind pam=no
  install -d -m 700 "$home"
  for kind in ed25519 rsa; do
    logged sshd ssh-keygen -t "$kind" -N '' -f "$home/host_$kind"
    logged sshd ssh-keygen -t "$kind" -N '' -f "$home/id_$kind"
  done
  logged sshd ssh-keygen -t ecdsa -a 1 -N 'open sesame' -f "$home/id_locked"
  cat "$home"/id_*.pub >"$home/authorized_keys"
  if ((EUID == 0)); then
    mkdir -p /run/sshd
    # Without PAM, sshd takes an account with no usable password for a locked one.
    [[ $(passwd -S root) != 'root L'* ]] || pam=yes
  fi
  cat >"$home/config" <<CONFIG
ListenAddress 127.0.0.1:$1
HostKey $home/host_ed25519
HostKey $home/host_rsa
PidFile none
AllowUsers $(id -un)
AuthorizedKeysFile $home/authorized_keys
AuthenticationMethods publickey
StrictModes no
UsePAM $pam
MaxStartups 100
DisableForwarding yes
Subsystem sftp internal-sftp
ForceCommand internal-sftp
CONFIG
  # Newer versions shut out an address after a few refused keys, and the tests offer some.
  local sshd penalties=(-o PerSourcePenalties=no)
  sshd=$(PATH=$PATH:/usr/sbin command -v sshd)
  "$sshd" -t -f "$home/config" "${penalties[@]}" 2>/dev/null || penalties=()
  launch sshd TERM "$sshd" -D -e -f "$home/config" "${penalties[@]}"
  TEST_SFTP_USER=$(id -un)
  export TEST_SFTP_PORT=$1 TEST_SFTP_USER TEST_SFTP_KEYS=$home
}

start_s3() {
  launch s3 TERM env "TMPDIR=$scratch" "$TEST_PYTHON" -m moto.server -H 127.0.0.1 -p "$1"
  export TEST_S3_URL=http://127.0.0.1:$1
}

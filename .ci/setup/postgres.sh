# shellcheck shell=bash
# Starts a PostgreSQL server of its own on loopback.

compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || apt_install postgresql
postgres_bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)
postgres_folder=$CI_TEMP/postgres
postgres_port=$(free_port)
as_owner=(env --chdir=/)
mkdir "$postgres_folder"
if [[ $EUID -eq 0 ]]; then
  # PostgreSQL refuses to run as root.
  chown nobody "$postgres_folder"
  as_owner+=(runuser -u nobody --)
fi
"${as_owner[@]}" "$postgres_bin/initdb" --pgdata "$postgres_folder" --username cogload --auth trust --encoding UTF8 --no-sync >/dev/null
on_exit "${as_owner[@]}" "$postgres_bin/pg_ctl" stop --pgdata "$postgres_folder" --mode immediate --silent
"${as_owner[@]}" "$postgres_bin/pg_ctl" start --pgdata "$postgres_folder" --log "$postgres_folder/log" --wait --silent \
  --options "-h 127.0.0.1 -p $postgres_port -k $postgres_folder -c fsync=off -c max_connections=300"
export COGLOAD_TEST_POSTGRES=postgres://cogload@127.0.0.1:$postgres_port/postgres
COGLOAD_TEST_POSTGRES_RESTART=$(printf '%q ' "${as_owner[@]}" "$postgres_bin/pg_ctl" restart --pgdata "$postgres_folder" \
  --log "$postgres_folder/log" --mode immediate --wait --silent)
export COGLOAD_TEST_POSTGRES_RESTART

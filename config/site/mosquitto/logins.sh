#!/bin/sh
# Writes the password file named by $1 from MQTT_LOGINS: NAME:PASSWORD pairs with spaces between.
set -euf
umask 077
: > "$1"
for login in $MQTT_LOGINS; do
    case $login in
        [!:]*:?*) mosquitto_passwd -b "$1" "${login%%:*}" "${login#*:}" ;;
        *) echo "MQTT_LOGINS: write each login as NAME:PASSWORD, with no space in either" >&2; exit 2 ;;
    esac
done

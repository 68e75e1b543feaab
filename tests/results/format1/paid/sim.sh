#!/bin/sh
echo call >> calls.log
echo "$1"
